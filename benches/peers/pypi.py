"""Times a PyPI library's nearest model: python pypi.py PEER CASE CSV.

It answers as compare/fitter.rs describes.
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any


class UnsupportedError(Exception):
    """The library has no such model."""


@dataclass(frozen=True)
class Model:
    package: str
    fit: Callable[[], object]
    caveat: str = ""


PATENT_SMOOTH = ["year", "ncountry", "nclaims"]
PATENT_LINEAR = ["opp", "biopharm", "ustwin", "patus", "patgsgr"]


def mgcv_rust_model(case: str, data: Any, **options: Any) -> Model:
    from mgcv_rust import Gam

    linear, caveat = [], ""
    match case:
        case "logistic":
            response, family, sizes = "y", "binomial", {"x1": 12, "x2": 12}
        case "patent":
            response, family, sizes = "ncit", "nb", dict.fromkeys(PATENT_SMOOTH, 12)
            linear = PATENT_LINEAR
            caveat = "half the model, as the dispersion is constant"
        case "crashes":
            response, family, linear = "injured", "poisson", ["year"]
            sizes = {"minute": 20, "dow": 7, "month": 12, "lat": 20, "lon": 20}
            caveat = "without `ti`, and with no spline cyclic"
        case _:
            raise UnsupportedError("it has no location-scale family")
    covariates = data[[*sizes, *linear]]

    def fit() -> object:
        model = Gam(
            family=family,
            term_k_mapping=sizes,
            predictor_basis_map=dict.fromkeys(linear, "linear"),
            **options,
        ).fit(covariates, data[response])
        if model.converged_ is False:
            raise RuntimeError("the fit did not converge")
        return model

    return Model("mgcv-rust", fit, caveat)


def gamfit_model(case: str, data: Any) -> Model:
    import gamfit

    def s(column: str, k: int = 20) -> str:
        return f"s({column}, k={k})"

    def cc(column: str, k: int, start: int, end: int) -> str:
        return f"cyclic({column}, k={k}, period_start={start}, period_end={end})"

    patent = [s(column, 12) for column in PATENT_SMOOTH] + PATENT_LINEAR
    rent = [s("area"), s("yearc")]
    flights = [s("distance"), cc("doy", 20, 1, 366)]
    minute = partial(cc, "minute", start=0, end=1440)
    seasons = [minute(20), cc("dow", 7, 0, 7), cc("month", 12, 1, 13)]
    place = [s("lat"), s("lon"), "ti(lat, lon, k=6)"]
    # The response, the family, and the terms of the mean and of the spread.
    models: dict[str, tuple[str, str, list[str], list[str]]] = {
        "logistic": ("y", "binomial", [s("x1", 12), s("x2", 12)], []),
        "gamma": ("y", "gamma", [s("x", 12)], [s("x", 12)]),
        "mcycle": ("accel", "gaussian", [s("times")], [s("times", 10)]),
        "patent": ("ncit", "negative-binomial", patent, patent),
        "rent": ("rent", "gamma", [*rent, "location", "group(district)"], rent),
        "crashes": ("injured", "poisson", [*seasons, "year", *place], []),
        "flights": (
            "air_time",
            "gamma",
            [*flights, minute(12), "group(carrier)"],
            flights,
        ),
    }
    response, family, mean, spread = models[case]
    formula, noise = f"{response} ~ {' + '.join(mean)}", " + ".join(spread) or None
    return Model(
        "gamfit", lambda: gamfit.fit(data, formula, family=family, noise_formula=noise)
    )


PEERS: dict[str, Callable[[str, Any], Model]] = {
    "mgcv-rust": mgcv_rust_model,
    "mgcv-rust-freml": partial(mgcv_rust_model, method="fREML", discrete=True),
    "gamfit": gamfit_model,
}


def read(csv: str) -> Any:
    import pandas

    return pandas.read_csv(csv, dtype={"location": str, "district": str})


def main() -> None:
    peer, case, csv = sys.argv[1:]
    # Advice on the model would crowd out the cause of a failure.
    warnings.simplefilter("ignore")
    try:
        model = PEERS[peer](case, read(csv))
    except ModuleNotFoundError:
        print("absent")
        return
    except UnsupportedError as reason:
        print("unsupported", reason, sep="\t")
        return
    print("ready", version(model.package), model.caveat, sep="\t", flush=True)
    for _request in sys.stdin:
        began = time.perf_counter()
        try:
            model.fit()
        except Exception as error:  # noqa: BLE001
            # gamfit's messages run to pages, and give the cause first.
            sys.exit(f"{type(error).__name__}: {' '.join(str(error).split())[:160]}")
        print(time.perf_counter() - began, flush=True)


if __name__ == "__main__":
    main()

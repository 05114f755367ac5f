//! The routes, and the fit that they share.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use axum::extract::rejection::JsonRejection;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Json, Router};
use sadr::Fit;
use serde::{Deserialize, Serialize};

use crate::{Flight, FlightRow};

const MOST_BODY_BYTES: usize = 4096;

struct Service {
    path: PathBuf,
    /// A request takes its own clone, which is cheap, so a swap never waits for one or disturbs it.
    fit: RwLock<Fit<Flight>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Question {
    distance: f64,
    doy: f64,
    carrier: String,
    probabilities: Vec<f64>,
}

#[derive(Serialize)]
struct Answer {
    mean: f64,
    quantiles: Vec<f64>,
}

#[derive(Serialize)]
struct Refusal {
    #[serde(skip)]
    status: StatusCode,
    error: String,
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}

pub fn routes(path: PathBuf) -> Result<Router, String> {
    let service = Arc::new(Service { fit: RwLock::new(load(&path)?), path });
    let routes = Router::new().route("/quantiles", post(quantiles)).route("/reload", post(reload));
    Ok(routes.layer(DefaultBodyLimit::max(MOST_BODY_BYTES)).with_state(service))
}

fn load(path: &Path) -> Result<Fit<Flight>, String> {
    let fit = Fit::load(path).map_err(|error| error.to_string())?;
    Some(fit)
        .filter(Fit::converged)
        .ok_or_else(|| "the fit did not converge; see its summary".to_owned())
}

async fn quantiles(
    State(service): State<Arc<Service>>,
    question: Result<Json<Question>, JsonRejection>,
) -> Result<Json<Answer>, Refusal> {
    let refuse = |error: String| Refusal { status: StatusCode::UNPROCESSABLE_ENTITY, error };
    let Json(Question { distance, doy, carrier, probabilities }) =
        question.map_err(|rejection| Refusal {
            status: rejection.status(),
            error: rejection.body_text(),
        })?;
    let fit = service.fit.read().unwrap_or_else(PoisonError::into_inner).clone();
    let law = fit
        .predict_row(&FlightRow { distance, doy, carrier: &carrier })
        .map_err(|error| refuse(error.to_string()))?;
    let quantile = |&p: &f64| {
        let found = law.quantile(p).ok().filter(|_| 0.0 < p && p < 1.0);
        found.ok_or_else(|| {
            refuse(format!("`probabilities` holds {p}, but each must be above 0 and below 1"))
        })
    };
    let answer = Answer {
        mean: law.mean(),
        quantiles: probabilities.iter().map(quantile).collect::<Result<_, _>>()?,
    };
    match answer.quantiles.iter().all(|quantile| quantile.is_finite()) {
        true => Ok(Json(answer)),
        false => Err(refuse("`distance` is too far outside the range that was fitted".to_owned())),
    }
}

/// Reads the file again. If that fails, the old fit goes on serving.
async fn reload(State(service): State<Arc<Service>>) -> Result<StatusCode, Refusal> {
    let fit = tokio::task::block_in_place(|| load(&service.path));
    let fit = fit.map_err(|error| Refusal { status: StatusCode::CONFLICT, error })?;
    *service.fit.write().unwrap_or_else(PoisonError::into_inner) = fit;
    Ok(StatusCode::NO_CONTENT)
}

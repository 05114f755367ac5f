//! The routes, and the fit that they share.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use axum::extract::rejection::JsonRejection;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Json, Router};
use sadr::family::GammaCvParameters;
use sadr::{ErrorKind, Explanation, Fit, Novelty, Record};
use serde::{Deserialize, Serialize};

use crate::Flight;

const MOST_BODY_BYTES: usize = 4096;

struct Service {
    path: PathBuf,
    /// A request takes its own clone, which is cheap, so a swap never waits for one or disturbs it.
    fit: RwLock<Fit<Flight>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    pub distance: f64,
    pub doy: f64,
    pub carrier: String,
    probabilities: Vec<f64>,
    /// Whether to refuse a flight that is unlike those that were fitted.
    #[serde(default)]
    strict: bool,
}

#[derive(Serialize)]
struct Answer {
    mean: f64,
    quantiles: Vec<f64>,
    /// How the flight is unlike those that were fitted.
    novelties: Vec<Novelty>,
}

#[derive(Serialize)]
struct Refusal {
    #[serde(skip)]
    status: StatusCode,
    error: String,
    kind: ErrorKind,
}

impl Refusal {
    fn new(status: StatusCode, error: String) -> Self {
        Self { status, error, kind: ErrorKind::Other }
    }
}

impl From<sadr::Error> for Refusal {
    fn from(error: sadr::Error) -> Self {
        Self {
            status: StatusCode::UNPROCESSABLE_ENTITY,
            error: error.to_string(),
            kind: error.kind(),
        }
    }
}

impl From<JsonRejection> for Refusal {
    fn from(rejection: JsonRejection) -> Self {
        Self::new(rejection.status(), rejection.body_text())
    }
}

impl Service {
    fn fit(&self) -> Fit<Flight> {
        self.fit.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}

pub fn routes(path: PathBuf) -> Result<Router, String> {
    let service =
        Arc::new(Service { fit: RwLock::new(load(&path).map_err(|own| own.error)?), path });
    let routes =
        Router::new().route("/quantiles", post(quantiles)).route("/explain", post(explain));
    let routes = routes.route("/reload", post(reload));
    Ok(routes.layer(DefaultBodyLimit::max(MOST_BODY_BYTES)).with_state(service))
}

fn load(path: &Path) -> Result<Fit<Flight>, Refusal> {
    let fit = Fit::load(path)
        .map_err(|error| Refusal { status: StatusCode::CONFLICT, ..error.into() })?;
    if !fit.converged() {
        return Err(Refusal::new(
            StatusCode::CONFLICT,
            "the fit did not converge; see its summary".to_owned(),
        ));
    }
    fit.prepare();
    Ok(fit)
}

async fn quantiles(
    State(service): State<Arc<Service>>,
    question: Result<Json<Question>, JsonRejection>,
) -> Result<Json<Answer>, Refusal> {
    let (Json(question), fit) = (question?, service.fit());
    let refuse = |error| Err(Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, error));
    if let Some(p) = question.probabilities.iter().find(|&&p| !(0.0 < p && p < 1.0)) {
        return refuse(format!("`probabilities` holds {p}, but each must be above 0 and below 1"));
    }
    let law =
        if question.strict { fit.strict() } else { fit.serving() }.predictive_row(&question)?;
    let quantiles = question.probabilities.iter().map(|&p| law.quantile(p)).collect();
    match (law.mean(), quantiles) {
        (mean, Ok(quantiles)) if mean.is_finite() => {
            Ok(Json(Answer { mean, quantiles, novelties: fit.novelties(&question) }))
        }
        _ => refuse("`distance` is too far outside the range that was fitted".to_owned()),
    }
}

/// Each term's part of the logarithms of the mean and the coefficient of variation.
async fn explain(
    State(service): State<Arc<Service>>,
    flight: Result<Json<Record>, JsonRejection>,
) -> Result<Json<GammaCvParameters<Explanation>>, Refusal> {
    Ok(Json(service.fit().explain(&flight?.0)?))
}

/// Reads the file again. If that fails, the old fit goes on serving.
async fn reload(State(service): State<Arc<Service>>) -> Result<StatusCode, Refusal> {
    let fit = tokio::task::block_in_place(|| load(&service.path))?;
    *service.fit.write().unwrap_or_else(PoisonError::into_inner) = fit;
    Ok(StatusCode::NO_CONTENT)
}

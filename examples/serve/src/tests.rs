//! The service over real connections, on a port of the system's choice.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use sadr::Fit;
use serde_json::{Value, json};

use super::*;

struct Server {
    address: SocketAddr,
    path: PathBuf,
    _running: (tokio::runtime::Runtime, tempfile::TempDir),
}

impl Server {
    fn start(fit: &Fit<Flight>) -> Self {
        let (runtime, folder) =
            (tokio::runtime::Runtime::new().unwrap(), tempfile::tempdir().unwrap());
        let path = folder.path().join("flights.sadr");
        fit.save(&path).unwrap();
        let listener = runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))).unwrap();
        let address = listener.local_addr().unwrap();
        runtime.spawn(axum::serve(listener, service::routes(path.clone()).unwrap()).into_future());
        Self { address, path, _running: (runtime, folder) }
    }

    fn post(&self, route: &str, body: &str) -> (u16, Value) {
        let (mut stream, mut reply) = (TcpStream::connect(self.address).unwrap(), String::new());
        let head = format!(
            "Host: localhost\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: {}",
            body.len()
        );
        stream
            .write_all(format!("POST {route} HTTP/1.1\r\n{head}\r\n\r\n{body}").as_bytes())
            .unwrap();
        stream.read_to_string(&mut reply).unwrap();
        let body = reply.split_once("\r\n\r\n").unwrap().1;
        (reply[9..12].parse().unwrap(), serde_json::from_str(body).unwrap_or_default())
    }

    fn median(&self) -> f64 {
        let (status, answer) = self.post("/quantiles", &question().to_string());
        assert_eq!(status, 200, "{answer}");
        answer["quantiles"][0].as_f64().unwrap()
    }
}

fn question() -> Value {
    json!({"distance": 733, "doy": 15, "carrier": "AA", "probabilities": [0.5, 0.9]})
}

/// With every time multiplied by `factor`.
fn fit(factor: f64) -> Fit<Flight> {
    let data = Data::from_reader(&include_bytes!("../../data/flights.csv")[..]).unwrap();
    let times = data.numbers("air_time").unwrap().into_iter().map(|time| factor * time);
    Flight.fit(&data.with("air_time", times)).unwrap()
}

#[test]
fn it_answers_as_the_fit_does_and_refuses_by_field() {
    let fit = fit(1.0);
    let server = Server::start(&fit);
    let law = fit.predictive_row(&FlightRow { distance: 733.0, doy: 15.0, carrier: "AA" }).unwrap();
    assert!(
        (server.median() - law.quantile(0.5).unwrap()).abs() < 1e-10
            && (100.0..140.0).contains(&server.median())
    );

    let mut far = question();
    far["distance"] = json!(6000);
    assert_eq!(server.post("/quantiles", &far.to_string()).1["novelties"][0]["column"], "distance");
    let parts = server.post("/explain", r#"{"distance": 733, "doy": 15, "carrier": "AA"}"#).1;
    assert_eq!(parts["mu"]["terms"][2]["term"], "factor(carrier)");
    far["strict"] = json!(true);
    assert_eq!(server.post("/quantiles", &far.to_string()).1["kind"], "out_of_range");

    let mut lacking = question();
    lacking.as_object_mut().unwrap().remove("doy");
    let changes = [
        ("distance", json!("far")),
        ("distance", json!(-5)),
        ("carrier", json!("<b>")),
        ("probabilities", json!([1.5])),
        ("dyo", json!(1)),
    ];
    let changed = changes.into_iter().map(|(field, value)| {
        let mut question = question();
        question[field] = value;
        (field, question)
    });
    for (field, question) in changed.chain([("doy", lacking)]) {
        let (status, answer) = server.post("/quantiles", &question.to_string());
        assert!(
            status == 422 && answer["error"].as_str().unwrap().contains(field),
            "{status}: {answer}"
        );
    }
    assert_eq!(server.post("/quantiles", "{").0, 400);
    assert_eq!(server.post("/quantiles", &format!("{}{}", question(), " ".repeat(4096))).0, 413);
}

#[test]
fn a_new_fit_is_swapped_in_without_dropping_a_request() {
    let fits = [fit(1.0), fit(2.0)];
    let (server, is_done) = (Server::start(&fits[0]), AtomicBool::new(false));
    let old = server.median();
    std::thread::scope(|scope| {
        let asking = scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                let ratio = server.median() / old;
                assert!(ratio == 1.0 || (ratio - 2.0).abs() < 1e-3, "{ratio}");
            }
        });
        let swap = |round: usize| {
            fits[round % 2].save(&server.path).unwrap();
            (server.post("/reload", "").0, (server.median() / old).round())
        };
        let swaps = Vec::from_iter((0..40).map(swap));
        is_done.store(true, Ordering::Relaxed);
        asking.join().unwrap();
        assert_eq!(swaps, [(204, 1.0), (204, 2.0)].repeat(20));
    });

    std::fs::write(&server.path, "not a fit").unwrap();
    assert_eq!(server.post("/reload", "").0, 409);
    assert!((server.median() / old - 2.0).abs() < 1e-3);
}

//! Options as a configuration file holds them.

use std::path::PathBuf;

use serde::de::{self, Deserialize, Deserializer};

use super::{Method, Options, Preset};

macro_rules! settings {
    ($($name:ident: $type:ty,)*) => {
        #[derive(serde::Deserialize)]
        #[serde(rename = "Options", deny_unknown_fields)]
        struct Settings {
            $($name: Option<$type>,)*
        }

        impl Settings {
            fn into_options(self) -> Options {
                let options = Options::new();
                $(let options = self.$name.into_iter().fold(options, Options::$name);)*
                options
            }
        }
    };
}

settings! {
    method: Method,
    preset: Preset,
    seed: u64,
    threads: usize,
    drop_missing: bool,
    max_steps: usize,
    iterative: bool,
    corrections: bool,
    pilot: bool,
    batch_size: usize,
    learning_rate: f64,
    clip_norm: f64,
    smoothing_draws: usize,
    coefficient_draws: usize,
    chains: usize,
    chain_length: usize,
    half_life: f64,
    elapsed: f64,
    progress_bar: bool,
    checkpoint: PathBuf,
}

impl<'de> Deserialize<'de> for Options {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let options = Settings::deserialize(deserializer)?.into_options();
        options.check().map(|()| options).map_err(de::Error::custom)
    }
}

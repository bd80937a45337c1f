//! The Prometheus metrics. Each part of the node creates its own series, all of them at the start.

use anyhow::Result;
use metrics::{Counter, Gauge, Histogram, Key, Label, Level, Metadata, Recorder};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusRecorder};

const SLOT_BUCKETS: &[f64] =
    &[0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0];
const DELAY_BUCKETS: &[f64] =
    &[0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5, 1.0, 2.5];
const METADATA: Metadata = Metadata::new("fogwarn", Level::INFO, None);

/// Creates series, each with its help text.
pub struct Registry(PrometheusRecorder);

type Labels<'a> = &'a [(&'static str, &'a str)];

fn key(name: &'static str, labels: Labels) -> Key {
    let labels: Vec<Label> = labels.iter().map(|&(name, value)| Label::new(name, value.to_owned())).collect();
    Key::from_parts(name, labels)
}

impl Registry {
    pub fn new() -> Result<Self> {
        let builder = PrometheusBuilder::new()
            .set_buckets(DELAY_BUCKETS)?
            .set_buckets_for_metric(Matcher::Prefix("fogwarn_slot_".into()), SLOT_BUCKETS)?;
        let registry = Self(builder.build_recorder());

        let version = [("version", env!("CARGO_PKG_VERSION"))];
        registry.gauge("fogwarn_build_info", "Always 1; the label gives the version.", &version).set(1);
        let started =
            registry.gauge("process_start_time_seconds", "When the node started, in Unix time.", &[]);
        started.set(crate::types::time::system_time() as f64 / 1e6);
        Ok(registry)
    }

    pub fn counter(&self, name: &'static str, help: &'static str, labels: Labels) -> Counter {
        self.0.describe_counter(name.into(), None, help.into());
        self.0.register_counter(&key(name, labels), &METADATA)
    }

    pub fn gauge(&self, name: &'static str, help: &'static str, labels: Labels) -> Gauge {
        self.0.describe_gauge(name.into(), None, help.into());
        self.0.register_gauge(&key(name, labels), &METADATA)
    }

    pub fn histogram(&self, name: &'static str, help: &'static str) -> Histogram {
        self.0.describe_histogram(name.into(), None, help.into());
        self.0.register_histogram(&key(name, &[]), &METADATA)
    }

    /// Every series, in Prometheus's text form.
    pub fn render(&self) -> String {
        self.gauge("process_resident_memory_bytes", "Memory in use.", &[])
            .set(resident_bytes().unwrap_or(0.0));
        self.0.handle().render()
    }

    /// Puts samples into their buckets. Without this they pile up until somebody scrapes.
    pub fn fold_samples(&self) {
        self.0.handle().run_upkeep();
    }

    /// The sum of a counter's series, as a scrape would show them.
    pub fn total(&self, name: &str) -> u64 {
        let scrape = self.render();
        let series = scrape.lines().filter(|line| line.starts_with(name));
        series.filter_map(|line| line.rsplit(' ').next()?.parse::<u64>().ok()).sum()
    }
}

fn resident_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    let kibibytes: f64 = resident.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0)
}

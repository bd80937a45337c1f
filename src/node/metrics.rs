//! The Prometheus metrics. Every series exists from the start.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use metrics::{Counter, Gauge, Histogram, Key, Label, Level, Metadata, Recorder};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusRecorder};

use super::Shared;
use crate::model::{DropReason, Format, Kind, Severity, Source, Transport, Warning};
use crate::wire::radio::Ignored;

const SLOT_BUCKETS: &[f64] =
    &[0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0];
const DELAY_BUCKETS: &[f64] =
    &[0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5, 1.0, 2.5];
const SLOT_DURATION: &str = "fogwarn_slot_duration_seconds";
const METADATA: Metadata = Metadata::new("fogwarn", Level::INFO, None);

/// Creates series, each with its help text.
pub struct Registry(PrometheusRecorder);

type Labels<'a> = &'a [(&'static str, &'a str)];

fn key(name: &'static str, labels: Labels) -> Key {
    Key::from_parts(
        name,
        labels.iter().map(|&(name, value)| Label::new(name, value.to_owned())).collect::<Vec<_>>(),
    )
}

impl Registry {
    pub fn counter(&self, name: &'static str, help: &'static str, labels: Labels) -> Counter {
        self.0.describe_counter(name.into(), None, help.into());
        self.0.register_counter(&key(name, labels), &METADATA)
    }

    pub fn gauge(&self, name: &'static str, help: &'static str, labels: Labels) -> Gauge {
        self.0.describe_gauge(name.into(), None, help.into());
        self.0.register_gauge(&key(name, labels), &METADATA)
    }

    fn histogram(&self, name: &'static str, help: &'static str) -> Histogram {
        self.0.describe_histogram(name.into(), None, help.into());
        self.0.register_histogram(&key(name, &[]), &METADATA)
    }
}

pub struct Metrics {
    pub registry: Registry,
    /// By transport, then format.
    received: Vec<Vec<Counter>>,
    /// By severity, then kind.
    sent: Vec<Vec<Counter>>,
    /// By kind.
    pub ignored: Vec<Counter>,
    pub conflicts: Counter,
    pub lost: Counter,
    pub vehicles: Gauge,
    pub clocks_off: Gauge,
    pub tcp_connections: Gauge,
    pub reload_ok: Gauge,
    memory: Gauge,
    pub slots: Counter,
    pub slots_missed: Counter,
    pub clock_steps: Counter,
    pub slot_duration: Histogram,
    pub uplink_delay: Histogram,
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let builder = PrometheusBuilder::new().set_buckets(DELAY_BUCKETS)?;
        let builder = builder.set_buckets_for_metric(Matcher::Full(SLOT_DURATION.into()), SLOT_BUCKETS)?;
        let registry = Registry(builder.build_recorder());
        let version = [("version", env!("CARGO_PKG_VERSION"))];
        registry.gauge("fogwarn_build_info", "Always 1; the label gives the version.", &version).set(1);
        let received = |transport: &Transport, format: &Format| {
            // Only protobuf comes over TCP.
            if *transport == Transport::Tcp && *format != Format::Protobuf {
                return Counter::noop();
            }
            let labels = [("transport", transport.label()), ("format", format.label())];
            registry.counter(
                "fogwarn_statuses_received_total",
                "Statuses that were decoded and valid.",
                &labels,
            )
        };
        let sent = |severity: &Severity, kind: &Kind| {
            let labels = [("severity", severity.label()), ("kind", kind.label())];
            registry.counter(
                "fogwarn_warnings_sent_total",
                "Warnings handed to the network, repeats included.",
                &labels,
            )
        };
        let ignored = |kind: &Ignored| {
            registry.counter(
                "fogwarn_messages_ignored_total",
                "Radio messages that are about no vehicle.",
                &[("kind", kind.label())],
            )
        };
        let counter = |name, help| registry.counter(name, help, &[]);
        let gauge = |name, help| registry.gauge(name, help, &[]);
        let reload_ok =
            gauge("fogwarn_config_reload_ok", "0 if the last reload of the configuration was refused.");
        reload_ok.set(1);
        Ok(Self {
            received: Transport::ALL
                .iter()
                .map(|by| Format::ALL.iter().map(|of| received(by, of)).collect())
                .collect(),
            sent: Severity::ALL.iter().map(|by| Kind::ALL.iter().map(|of| sent(by, of)).collect()).collect(),
            ignored: Ignored::ALL.iter().map(ignored).collect(),
            conflicts: counter(
                "fogwarn_conflicts_total",
                "Conflicts that reached the severity of a warning.",
            ),
            lost: counter("fogwarn_statuses_lost_total", "Statuses that a vehicle sent and that never came."),
            vehicles: gauge("fogwarn_vehicles", "Vehicles being tracked."),
            clocks_off: gauge(
                "fogwarn_vehicles_clock_off",
                "Tracked vehicles whose timestamps are being corrected.",
            ),
            tcp_connections: gauge("fogwarn_tcp_connections", "Open uplink connections."),
            reload_ok,
            memory: gauge("process_resident_memory_bytes", "Memory in use."),
            slots: counter("fogwarn_slots_total", "Slots that ran."),
            slots_missed: counter("fogwarn_slots_missed_total", "Slots that were skipped after a stall."),
            clock_steps: counter("fogwarn_clock_steps_total", "Steps of the system clock."),
            slot_duration: registry
                .histogram(SLOT_DURATION, "From when a slot is due until its warnings are sent."),
            uplink_delay: registry
                .histogram("fogwarn_uplink_delay_seconds", "Age of statuses on arrival, by sound clocks."),
            registry,
        })
    }

    pub fn received(&self, source: Source, format: Format) -> &Counter {
        &self.received[source.transport as usize][format as usize]
    }

    pub fn count_sent(&self, warnings: &[Warning]) {
        warnings
            .iter()
            .for_each(|warning| self.sent[warning.severity as usize][warning.kind as usize].increment(1));
    }

    pub fn render(&self) -> String {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let resident = status
            .lines()
            .find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<f64>().ok());
        self.memory.set(resident.unwrap_or(0.0) * 1024.0);
        self.registry.0.handle().render()
    }
}

/// Folds samples into their buckets. Without this they pile up until somebody scrapes.
pub async fn keep_up(shared: Arc<Shared>) {
    loop {
        tokio::time::sleep(Duration::from_secs(1)).await;
        shared.metrics.registry.0.handle().run_upkeep();
        shared.discard(DropReason::LogFull, super::logging::take_lost(), None);
    }
}

//! A program written against the Rust API, with every type spelled out. It is only ever added to.
//!
//! `cargo semver-checks` notices an item that has gone. This also notices one whose type or meaning has changed.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::net::SocketAddr;

use fogwarn::{
    Algorithm, ConfigError, DropReason, Engine, EngineConfig, Format, Kind, RoadUser, Severity, Slot, Source,
    Status, Transport, VehicleId, Warning, codec,
};

const _: fn() -> std::process::ExitCode = fogwarn::run;
const _: fn(&mut Engine, i64) = Engine::clock_stepped;
const _: fn(&Slot) -> u64 = Slot::statuses_lost;
const _: fn(&Slot, DropReason) -> u64 = Slot::dropped;

/// Each variant has the same name in print, and in serde's formats.
fn assert_labels<T>(variants: &[T], label: fn(T) -> &'static str, expected: &str)
where
    T: Copy + Debug + Display + Ord + Hash + Send + Sync + serde::Serialize + serde::de::DeserializeOwned,
{
    assert!(variants.is_sorted());
    assert_eq!(variants.iter().map(|&variant| label(variant)).collect::<Vec<_>>().join(" "), expected);
    for &variant in variants {
        assert_eq!(serde_json::json!(variant), variant.to_string());
    }
}

#[test]
fn enums_keep_their_variants_names_and_order() {
    use DropReason::*;
    assert_labels(
        &[Algorithm::Tccw, Algorithm::Paper, Algorithm::Uncalibrated],
        Algorithm::label,
        "tccw paper uncalibrated",
    );
    assert_labels(&[Format::Protobuf, Format::Bsm, Format::Cam], Format::label, "protobuf bsm cam");
    assert_labels(&[Severity::Advisory, Severity::Warning], Severity::label, "advisory warning");
    assert_labels(&[Transport::Udp, Transport::Tcp], Transport::label, "udp tcp");
    assert_labels(
        &[Kind::Crossing, Kind::RearEnd, Kind::HeadOn, Kind::Merging],
        Kind::label,
        "crossing rear_end head_on merging",
    );
    #[rustfmt::skip]
    let reasons = [
        KernelBuffer, ReceiveError, NotAllowed, ConnectionLimit, FrameTimeout, Oversized, Truncated, Malformed,
        Unsupported, Empty, NoPosition, NotFinite, ImpossiblePosition, ImpossibleSpeed, QueueFull, OutOfRange,
        Duplicate, OutOfOrder, Stale, TableFull, Displaced, WorkCap, DownlinkStale, DownlinkClosed,
        DownlinkError, NoRsu, BroadcastLimit, RecorderSlow, RecorderError, HttpLimit, LogFull,
    ];
    let labels = "kernel_buffer receive_error not_allowed connection_limit frame_timeout oversized truncated \
                  malformed unsupported empty no_position not_finite impossible_position impossible_speed \
                  queue_full out_of_range duplicate out_of_order stale table_full displaced work_cap \
                  downlink_stale downlink_closed downlink_error no_rsu broadcast_limit recorder_slow \
                  recorder_error http_limit log_full";
    assert_labels(&reasons, DropReason::label, labels);
}

#[test]
fn the_configuration_keeps_its_fields_and_defaults() {
    const CONFIG: EngineConfig = EngineConfig::new(1.0, 2.0);
    let mut config = CONFIG.clone();
    let place: [f64; 4] = [config.latitude, config.longitude, config.range_m, config.edge_margin_m];
    let times: [f64; 4] = [config.slot_hz, config.horizon_s, config.headway_s, config.loss_grace_s];
    let limits: (f64, f64, usize) = (config.conflict_distance_m, config.sensitivity, config.max_vehicles);
    assert_eq!((place, times, limits), ([1.0, 2.0, 500.0, 20.0], [10.0, 5.0, 1.0, 0.05], (2.0, 0.5, 20_000)));
    assert_eq!((config.algorithm, config.min_severity), (Algorithm::Tccw, Severity::Warning));

    config.nuisance_budget = 0.05_f64;
    config.sensitivity = 1.1;
    assert_ne!(config, CONFIG);
    let error: ConfigError = Engine::new(config).unwrap_err();
    let _: Box<dyn std::error::Error + Send + Sync> = error.clone().into();
}

/// At 11 m/s towards the node, which it reaches in slot 50.
fn car(format: Format, number: u64, slot: i64) -> Status {
    let to_go = (slot - 50) as f64 * 1e-5;
    let (latitude, longitude) = if number == 1 { (to_go, 0.0) } else { (0.0, to_go) };
    let mut status = Status::new(VehicleId::new(format, number), latitude, longitude);
    (status.sequence, status.sampled_at_unix_us) = (Some(slot as u32), Some(slot * 100_000_i64));
    (status.speed_mps, status.heading_deg) = (Some(11.1_f32), Some(if number == 1 { 0.0_f32 } else { 90.0 }));
    [status.acceleration_mps2, status.yaw_rate_dps, status.elevation_m] = [Some(0.0_f32); 3];
    [status.length_m, status.width_m] = [Some(4.5_f32), Some(1.8)];
    status
}

#[test]
fn statuses_go_through_each_codec() {
    let status = car(Format::Protobuf, 1, 7);
    let mut decoded: Vec<Result<Status, DropReason>> = Vec::new();
    codec::decode_uplink(&codec::encode_uplink(&[status]), |status| decoded.push(status));
    assert_eq!(decoded, [Ok(status)]);

    for format in [Format::Bsm, Format::Cam] {
        let frame: Vec<u8> = codec::encode_status(&car(format, 1, 7));
        let heard: Result<Option<Status>, DropReason> = codec::decode_radio(&frame, 0_i64);
        let Status { vehicle: VehicleId { format: found, number, .. }, latitude_deg, longitude_deg, .. } =
            heard.unwrap().unwrap();
        assert_eq!((found, number), (format, 1_u64));
        assert!(f64::hypot(latitude_deg + 43e-5, longitude_deg) < 2e-7);
    }
}

#[test]
fn an_engine_warns_a_crossing() {
    fn is_portable(_: &(impl Send + Sync + Debug + std::panic::UnwindSafe)) {}
    let peer: SocketAddr = ([127, 0, 0, 1], 1).into();
    let source = Source::new(Transport::Udp, peer);
    let mut engine = Engine::new(EngineConfig::new(0.0, 0.0)).unwrap();
    is_portable(&engine);

    let mut last = Slot::default();
    for slot in 0..=30 {
        for number in [1, 2] {
            let verdict: Result<(), DropReason> =
                engine.ingest(&car(Format::Protobuf, number, slot), source, slot * 100_000);
            verdict.unwrap();
        }
        last = engine.run_slot(slot * 100_000).clone();
    }
    let (&warning, to): (&Warning, Source) =
        last.warnings().find(|(warning, _)| warning.vehicle.number == 1).unwrap();
    assert_eq!((last.vehicles(), to.transport, to.peer), (2_usize, Transport::Udp, peer));

    assert_eq!(
        (warning.other_vehicle.number, warning.severity, warning.kind),
        (2, Severity::Warning, Kind::Crossing)
    );
    assert_eq!(
        (warning.issued_at_unix_us, warning.valid_for_ms, warning.headway_s),
        (3_000_000_i64, 300_u32, 0_f32)
    );
    assert!(
        (warning.time_to_conflict_s - 1.7_f32).abs() < 0.2
            && (warning.other_bearing_deg - 315_f32).abs() < 2.0
    );
    assert!(f64::hypot(warning.latitude_deg, warning.longitude_deg) < 3e-5 && warning.conflict_id > 0_u64);

    let echoed: Result<Vec<Warning>, DropReason> =
        codec::decode_downlink(&codec::encode_downlink(&[warning]));
    assert_eq!(echoed, Ok(vec![warning]));
}

#[test]
fn road_users_sensors_and_lights_keep_their_names() {
    use DropReason::*;
    use RoadUser::*;
    assert_labels(
        &[Unknown, Car, Truck, Bus, Motorcycle, Bicycle, Pedestrian],
        RoadUser::label,
        "unknown car truck bus motorcycle bicycle pedestrian",
    );
    assert_labels(&[Format::Psm, Format::Vam, Format::Sdsm, Format::Cpm], Format::label, "psm vam sdsm cpm");
    assert_labels(&[Kind::RedLight], Kind::label, "red_light");
    assert_labels(&[Transport::Fleet], Transport::label, "fleet");
    assert_labels(
        &[BadChecksum, NotBroadcast, SensorLimit, SignalLimit, HistoryLimit, FleetLimit, LeftToNeighbour],
        DropReason::label,
        "bad_checksum not_broadcast sensor_limit signal_limit history_limit fleet_limit left_to_neighbour",
    );
}

#[test]
fn an_engine_warns_of_a_sensed_truck() {
    let config = EngineConfig::new(0.0, 0.0);
    assert_eq!(config.threads, 1_usize);
    let (mut engine, source) =
        (Engine::new(config).unwrap(), Source::new(Transport::Udp, ([127, 0, 0, 1], 1).into()));

    let mut warnings: Vec<Warning> = Vec::new();
    for slot in 0..=35 {
        let [mut heard, mut sensed] = [1, 2].map(|number| car(Format::Protobuf, number, slot));
        [heard.position_error_m, heard.elevation_error_m] = [Some(0.3_f32); 2];
        heard.is_emergency = false;
        (sensed.vehicle.sensor_id, sensed.road_user) = (Some(7_u32), RoadUser::Truck);

        [heard, sensed].iter().for_each(|status| engine.ingest(status, source, slot * 100_000).unwrap());
        warnings = engine.run_slot(slot * 100_000).warnings().map(|(warning, _)| *warning).collect();
    }
    let [Warning { other_is_sensed, other_road_user, .. }] = warnings[..] else { panic!("{warnings:?}") };
    assert_eq!((other_is_sensed, other_road_user), (true, RoadUser::Truck));
}

#[test]
fn a_warning_has_advice_and_a_status_may_ask_for_coverage() {
    let advice: fn(&Warning) -> Option<fogwarn::Advice> = |warning| warning.advice;
    let warnings = fogwarn::codec::decode_downlink(&[0x12, 6, 0x20, 2, 0x28, 2, 0x78, 2]).unwrap();
    assert_eq!(advice(&warnings[0]), Some(fogwarn::Advice::KeepGoing));
    assert!(!Status::new(VehicleId::new(Format::Protobuf, 1), 0.0, 0.0).asks_coverage);
}

//! The unit's loop: fixes go up, warnings come down, and the display always says whether the driver is covered.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::net::UdpSocket;
use tokio::sync::mpsc;
use tokio::time::sleep;
use tracing::{info, warn};

use super::display::{Counts, Display, Screen, Service};
use super::downlink::DownlinkDelay;
use super::opponent::Opponent;
use super::receiver::{Fix, Report};
use crate::runtime::telemetry::Throttle;
use crate::types::time::{MILLISECOND, Micros};
use crate::types::{CoverageState, Format, Status, VehicleId, Warning};
use crate::wire::envelope::TEST_PREFIX;
use crate::wire::protobuf::{decode_coverage, decode_downlink, encode_uplink};

const TICK: Duration = Duration::from_millis(100);
/// A fix, a receiver's other output and the node's answer each count for this long. A receiver may give one fix a second.
const TIMEOUT: Micros = 1500 * MILLISECOND;
/// With fewer fixes in that time, or a greater stated error, most crashes are missed.
const MIN_FIXES: usize = 5;
const MAX_ERROR_M: f32 = 3.0;
/// So many fixes are remembered, so that none is sent twice.
const REMEMBERED: usize = 32;
/// A slower receiver's course is noise.
const MIN_SPEED_FOR_COURSE_MPS: f32 = 0.5;
/// The last warnings are waited for this long once a file has ended.
const LINGER: Micros = 300 * MILLISECOND;

pub struct Vehicle {
    pub id: u64,
    /// Length and width, in metres.
    pub size: [Option<f32>; 2],
    pub is_test: bool,
    pub has_opponent: bool,
}

/// Times count from its start.
pub struct Unit {
    vehicle: Vehicle,
    node: SocketAddr,
    socket: UdpSocket,
    display: Display,
    started: Instant,
    opponent: Opponent,
    delay: DownlinkDelay,
    /// Those that were sent, each with when.
    fixes: VecDeque<(Fix, Micros)>,
    has_fix: bool,
    receiver_heard: Option<Micros>,
    coverage: Option<(CoverageState, Micros)>,
    screen: Screen,
    /// What the log last said, and when.
    logged: Option<(Service, Micros)>,
    throttle: Throttle,
}

impl Unit {
    /// Its socket is not connected, so that it works on whichever network the car has at the moment.
    pub fn new(vehicle: Vehicle, node: SocketAddr, display: Display) -> Result<Self> {
        let socket = std::net::UdpSocket::bind(if node.is_ipv4() { "0.0.0.0:0" } else { "[::]:0" });
        let socket =
            socket.and_then(|socket| socket.set_nonblocking(true).and_then(|()| UdpSocket::from_std(socket)));
        Ok(Self {
            screen: Screen { is_test: vehicle.is_test, ..Screen::default() },
            vehicle,
            node,
            socket: socket.context("cannot open a UDP socket")?,
            display,
            started: Instant::now(),
            opponent: Opponent::default(),
            delay: DownlinkDelay::default(),
            fixes: VecDeque::new(),
            has_fix: false,
            receiver_heard: None,
            coverage: None,
            logged: None,
            throttle: Throttle::default(),
        })
    }

    /// Until `stop`, or the end of the reports. Returns whether they have ended.
    pub async fn run(
        mut self,
        mut reports: mpsc::Receiver<Report>,
        stop: impl Future<Output = ()>,
        mut warned: impl FnMut(&Warning),
    ) -> Result<(Counts, bool)> {
        let (mut stop, mut buffer, mut ends_at) = (pin!(stop), [0; 2048], None);
        while ends_at.is_none_or(|at| self.now() < at) {
            tokio::select! {
                () = &mut stop => break,
                () = sleep(TICK) => {}
                report = reports.recv(), if ends_at.is_none() => match report {
                    Some(report) => self.take_report(report).await,
                    None => ends_at = Some(self.now() + LINGER),
                },
                Ok((length, from)) = self.socket.recv_from(&mut buffer) => {
                    if (from.ip(), from.port()) == (self.node.ip(), self.node.port()) {
                        self.take_reply(&buffer[..length], &mut warned);
                    }
                }
            }
            self.show();
        }
        Ok((self.screen.counts, ends_at.is_some()))
    }

    fn now(&self) -> Micros {
        self.started.elapsed().as_micros() as Micros
    }

    async fn take_report(&mut self, report: Report) {
        let (now, counts) = (self.now(), &mut self.screen.counts);
        let was_plugged_in = self.receiver_heard.replace(now).is_some();
        match report {
            Report::Fix(fix) if self.fixes.iter().any(|(sent, _)| sent.time == fix.time) => {}
            Report::Fix(fix) => self.send(fix).await,
            Report::NoFix => counts.lost_fixes += u64::from(std::mem::take(&mut self.has_fix)),
            Report::NoRmc if self.throttle.permits() => {
                warn!("the receiver sends GGA sentences but no RMC; switch that on")
            }
            Report::NoRmc => {}
            Report::Damaged => counts.damaged += 1,
            Report::Unplugged(why) => {
                (self.receiver_heard, self.has_fix) = (None, false);
                counts.unplugged += u64::from(was_plugged_in);
                if self.throttle.permits() {
                    warn!("{why}; trying again");
                }
            }
        }
    }

    async fn send(&mut self, fix: Fix) {
        let Vehicle { id, size: [length_m, width_m], is_test, has_opponent } = self.vehicle;
        let status = Status {
            sequence: Some(self.screen.counts.fixes as u32),
            sampled_at_unix_us: Some(fix.time),
            speed_mps: fix.speed_mps,
            heading_deg: fix
                .course_deg
                .filter(|_| fix.speed_mps.is_some_and(|speed| speed >= MIN_SPEED_FOR_COURSE_MPS)),
            length_m,
            width_m,
            elevation_m: fix.elevation_m,
            position_error_m: fix.accuracy.position_m,
            elevation_error_m: fix.accuracy.elevation_m,
            asks_coverage: true,
            ..Status::new(VehicleId::new(Format::Protobuf, id), fix.latitude_deg, fix.longitude_deg)
        };
        let opponent = has_opponent.then(|| self.opponent.against(&status)).flatten();
        let message = encode_uplink(&[status].into_iter().chain(opponent).collect::<Vec<_>>());

        // A failure shows as a node that does not answer.
        let _ = self
            .socket
            .send_to(&[if is_test { TEST_PREFIX } else { &[] }, &message].concat(), self.node)
            .await;
        self.fixes.truncate(REMEMBERED);
        self.fixes.push_front((fix, self.now()));
        self.has_fix = true;
        self.screen.counts.fixes += 1;
    }

    fn take_reply(&mut self, datagram: &[u8], warned: &mut impl FnMut(&Warning)) {
        let Some(message) = datagram.strip_prefix(if self.vehicle.is_test { TEST_PREFIX } else { &[] })
        else {
            return;
        };
        let (now, id) = (self.now(), self.vehicle.id);
        for answer in decode_coverage(message).into_iter().flatten().filter(|answer| answer.vehicle_id == id)
        {
            let issued = self.delay.issued(answer.issued_at_unix_us, now);
            // One fix that the node refuses is no end of the cover.
            let is_a_dip = answer.state == CoverageState::NotTracked
                && self
                    .coverage
                    .is_some_and(|(state, at)| state == CoverageState::Covered && now - at < TIMEOUT / 3);
            if !is_a_dip {
                self.coverage = Some((answer.state, issued));
            }
        }

        for warning in decode_downlink(message).into_iter().flatten().filter(|each| each.vehicle.number == id)
        {
            let age = now.saturating_sub(self.delay.issued(warning.issued_at_unix_us, now));
            let left = (Micros::from(warning.valid_for_ms) * MILLISECOND).saturating_sub(age);
            if left <= 0 {
                self.screen.counts.late_warnings += 1;
                continue;
            }
            self.screen.counts.warnings += 1;
            self.screen.warning = Some((warning, Instant::now() + Duration::from_micros(left as u64)));
            warned(&warning);
        }
    }

    fn service(&self) -> Service {
        let now = self.now();
        let is_fresh = |at: Micros| now.saturating_sub(at) < TIMEOUT;
        let fresh_fixes = || self.fixes.iter().filter(|&&(_, at)| is_fresh(at));
        let is_vague =
            |(fix, _): &(Fix, _)| fix.accuracy.position_m.is_some_and(|metres| metres > MAX_ERROR_M);
        match self.coverage.filter(|&(_, at)| is_fresh(at)) {
            _ if !self.receiver_heard.is_some_and(is_fresh) => Service::NoReceiver,
            _ if !self.has_fix || fresh_fixes().next().is_none() => Service::NoFix,
            None => Service::NoNode,
            Some((CoverageState::OutOfRange, _)) => Service::OutOfRange,
            Some((CoverageState::NotTracked, _)) => Service::NotTracked,
            Some(_) if fresh_fixes().count() < MIN_FIXES || fresh_fixes().all(is_vague) => Service::PoorFix,
            Some((CoverageState::Covered, _)) => Service::Covered,
        }
    }

    fn show(&mut self) {
        self.screen.service = self.service();
        self.display.show(self.screen.clone());
        let (service, now) = (self.screen.service, self.now());
        if self.logged.map_or(now > TIMEOUT, |(logged, at)| logged != service && now - at > TIMEOUT) {
            info!(%service, "{}", service.explanation());
            self.logged = Some((service, now));
        }
    }
}

//! Datagrams to the roadside unit. It answers none, so all that shows a failure is the network's own errors.

use std::io;
use std::net::UdpSocket;

use crate::runtime::sockets;
use crate::runtime::telemetry::Fault;
use crate::settings::Endpoint;
use crate::types::time::{Micros, SECOND};

const LOOK_EVERY: Micros = SECOND / 2;
/// A host that is not there is reported three seconds after the first datagram for it.
const ERRORS_COME_WITHIN: Micros = 4 * SECOND;

/// Times are by the steady clock.
pub struct Forwarder {
    unit: Endpoint,
    /// It is opened anew after each error, because its interface or its own address may have changed.
    socket: Option<UdpSocket>,
    next_look: Micros,
    /// Whether a datagram has failed, which only a later one can make good.
    has_lost_one: bool,
    /// When the first one since then went.
    on_trial_since: Option<Micros>,
    fault: Fault,
}

impl Forwarder {
    pub fn new(unit: Endpoint, fault: Fault) -> Self {
        Self { unit, socket: None, next_look: 0, has_lost_one: false, on_trial_since: None, fault }
    }

    pub fn send(&mut self, datagram: &[u8], now: Micros) -> io::Result<()> {
        // The first error may be an earlier datagram's.
        self.try_to_send(datagram).or_else(|_| self.try_to_send(datagram))?;
        self.on_trial_since.get_or_insert(now);
        Ok(())
    }

    fn try_to_send(&mut self, datagram: &[u8]) -> io::Result<()> {
        self.socket().and_then(|socket| socket.send(datagram)).map(drop).inspect_err(|error| self.fail(error))
    }

    /// Finds a missing route before a warning needs it, and the errors that have come back. It sends nothing.
    pub fn tend(&mut self, now: Micros) {
        if now < self.next_look {
            return;
        }
        self.next_look = now + LOOK_EVERY;

        let is_proven = self.on_trial_since.is_some_and(|since| now - since >= ERRORS_COME_WITHIN);
        match self.look() {
            Ok(()) if is_proven || !self.has_lost_one => {
                self.has_lost_one = false;
                self.fault.clear();
            }
            Ok(()) => {}
            Err(error) => self.fail(&error),
        }
    }

    fn look(&mut self) -> io::Result<()> {
        let unit = self.unit.resolve()?;
        let socket = self.socket()?;
        socket.take_error()?.map_or_else(|| socket.connect(unit), Err)
    }

    fn socket(&mut self) -> io::Result<&UdpSocket> {
        let socket = self.socket.take().map_or_else(|| self.unit.resolve().and_then(sockets::sender), Ok)?;
        Ok(self.socket.insert(socket))
    }

    fn fail(&mut self, error: &io::Error) {
        let why = match error.kind() {
            io::ErrorKind::ConnectionRefused => "nothing listens at that port".into(),
            io::ErrorKind::HostUnreachable => "no host answers at that address".into(),
            _ => error.to_string(),
        };
        self.fault.raise(format_args!("broadcasts cannot reach the roadside unit at {}: {why}", self.unit));

        // A route that comes back shows by itself.
        self.has_lost_one |= matches!(
            error.kind(),
            io::ErrorKind::ConnectionRefused
                | io::ErrorKind::HostUnreachable
                | io::ErrorKind::PermissionDenied
        );
        (self.socket, self.on_trial_since) = (None, None);
    }
}

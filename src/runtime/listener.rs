//! Keeps a listening socket open on its address, which may come late, go, and come back on a new interface.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::os::fd::AsFd;
use std::time::Duration;

use anyhow::{Result, bail};
use nix::errno::Errno;
use socket2::SockRef;
use tokio::time::sleep;

use crate::runtime::telemetry::{Fault, Registry};
use crate::settings::{Address, Endpoint};

const LOOK_EVERY: Duration = Duration::from_millis(500);

pub struct Listener<S> {
    endpoint: Endpoint,
    open: fn(SocketAddr) -> io::Result<S>,
    socket: Option<S>,
    /// Where the last socket was bound.
    bound: SocketAddr,
    fault: Fault,
}

impl<S: AsFd> Listener<S> {
    /// The listener of the setting `key`, unless that is off. Only a fault that waiting cannot mend is an error.
    pub fn open(
        key: &'static str,
        address: &Address,
        open: fn(SocketAddr) -> io::Result<S>,
        registry: &Registry,
    ) -> Result<Option<Self>> {
        let fault = Fault::new(key, registry);
        let Some(endpoint) = address.0.clone() else { return Ok(None) };
        let bound = SocketAddr::new(endpoint.ip(), endpoint.port());
        let mut listener = Self { endpoint, open, socket: None, bound, fault };

        if let Some(error) = listener.bind().err().filter(|error| !is_absence(error)) {
            let is_taken = error.kind() == io::ErrorKind::AddrInUse;
            let advice = if is_taken { "stop the program that uses this port, or change" } else { "check" };
            bail!("cannot listen on {}: {error}; {advice} {key}", listener.endpoint);
        }
        Ok(Some(listener))
    }

    pub fn address(&self) -> SocketAddr {
        self.bound
    }

    /// Lets `serve` have each socket in turn, for as long as that is of use.
    pub async fn run(mut self, serve: impl AsyncFn(S) -> io::Result<()>) {
        loop {
            let outcome = match self.socket.take() {
                Some(socket) => tokio::select! {
                    outcome = serve(socket) => outcome,
                    () = self.outdated() => Ok(()),
                },
                None => self.bind(),
            };
            if let Err(error) = outcome {
                self.fail(&error);
                sleep(LOOK_EVERY).await;
            }
        }
    }

    fn bind(&mut self) -> io::Result<()> {
        let mut address = self.endpoint.resolve()?;
        address.set_port(self.bound.port());
        let socket = (self.open)(address)?;
        self.bound = SockRef::from(&socket).local_addr()?.as_socket().unwrap_or(address);
        self.socket = Some(socket);
        Ok(())
    }

    /// Reports whether the address is there. Returns when its interface has a new number.
    async fn outdated(&mut self) {
        let is_always_there = self.bound.ip().is_unspecified() || self.bound.ip().is_loopback();
        if is_always_there {
            return std::future::pending().await;
        }

        loop {
            let address = self.endpoint.resolve();
            if address.as_ref().is_ok_and(|&address| self.has_moved(address)) {
                return;
            }
            match address.and_then(probe) {
                Ok(()) => self.fault.clear(),
                Err(error) if is_absence(&error) => self.fail(&error),
                Err(_) => {}
            }
            sleep(LOOK_EVERY).await;
        }
    }

    fn has_moved(&self, address: SocketAddr) -> bool {
        match (address, self.bound) {
            (SocketAddr::V6(now), SocketAddr::V6(bound)) => {
                bound.scope_id() != 0 && now.scope_id() != bound.scope_id()
            }
            _ => false,
        }
    }

    fn fail(&mut self, error: &io::Error) {
        self.fault.raise(format_args!("cannot listen on {}: {error}; the node keeps trying", self.endpoint));
    }
}

/// Whether the machine has this address.
fn probe(mut address: SocketAddr) -> io::Result<()> {
    address.set_port(0);
    UdpSocket::bind(address).map(drop)
}

fn is_absence(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::AddrNotAvailable || error.raw_os_error() == Some(Errno::ENODEV as i32)
}

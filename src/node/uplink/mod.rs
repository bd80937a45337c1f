//! Sockets in: the listeners, and the queue by which their statuses reach the engine.

mod counters;
mod inbox;
mod intake;
mod senders;
mod tcp;
mod udp;

use std::io;
use std::net::{TcpListener, UdpSocket};
use std::rc::Rc;
use std::sync::Arc;

pub use counters::Counters;
pub use inbox::{Arrival, Inbox};
use intake::Dialect;
pub use intake::Intake;
pub use senders::Senders;
use tokio::task::spawn_local;

use super::downlink::Outboxes;

/// The sockets that statuses come in by. One that is switched off is absent.
pub struct Listeners {
    pub udp: Option<UdpSocket>,
    pub tcp: Option<TcpListener>,
    pub radio: Option<UdpSocket>,
}

impl Listeners {
    /// Starts each as a task of this thread's runtime. A TCP connection also carries its sender's warnings.
    pub fn start(self, intake: Intake, outboxes: Arc<Outboxes>) -> io::Result<()> {
        let intake = Rc::new(intake);
        spawn_local(intake.clone().keep_pulse());

        for (socket, dialect) in [(self.udp, Dialect::Protobuf), (self.radio, Dialect::Radio)] {
            if let Some(socket) = socket {
                spawn_local(udp::listen(tokio::net::UdpSocket::from_std(socket)?, dialect, intake.clone()));
            }
        }
        if let Some(listener) = self.tcp {
            spawn_local(tcp::listen(tokio::net::TcpListener::from_std(listener)?, intake, outboxes));
        }
        Ok(())
    }
}

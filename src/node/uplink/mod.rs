//! Sockets in: the listeners, and the queue by which their statuses reach the engine.

mod counters;
mod inbox;
mod intake;
mod senders;
mod tcp;
mod udp;

use std::net::{TcpListener, UdpSocket};
use std::rc::Rc;
use std::sync::Arc;

pub use counters::Counters;
pub use inbox::{Arrival, Batch, Inbox, Load};
use intake::Dialect;
pub use intake::Intake;
pub use senders::Senders;
use tokio::task::spawn_local;

use super::sinks::{Outboxes, Replies};
use crate::runtime::listener::Listener;

/// Where statuses come in. One that is switched off is absent.
pub struct Listeners {
    pub udp: Option<Listener<UdpSocket>>,
    pub tcp: Option<Listener<TcpListener>>,
    pub radio: Option<Listener<UdpSocket>>,
}

impl Listeners {
    /// Starts each as a task of this thread's runtime. A bridge's warnings go back by the socket that it sent to.
    pub fn start(self, intake: Intake, replies: Arc<Replies>, outboxes: Arc<Outboxes>) {
        let intake = Rc::new(intake);
        spawn_local(intake.clone().keep_heartbeat());

        if let Some(listener) = self.udp {
            let intake = intake.clone();
            spawn_local(listener.run(async move |socket| {
                replies.use_socket(socket.try_clone()?);
                udp::listen(socket, Dialect::Protobuf, &intake).await
            }));
        }
        if let Some(listener) = self.radio {
            let intake = intake.clone();
            spawn_local(listener.run(async move |socket| udp::listen(socket, Dialect::Radio, &intake).await));
        }
        if let Some(listener) = self.tcp {
            spawn_local(listener.run(async move |socket| tcp::listen(socket, &intake, &outboxes).await));
        }
    }
}

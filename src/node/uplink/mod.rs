//! Sockets in: the listeners, and the queue by which their statuses reach the engine.

mod counters;
mod inbox;
mod intake;
mod senders;
mod tcp;
mod udp;

use std::collections::BTreeMap;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::Result;
pub use counters::Counters;
pub use inbox::{Arrival, Batch, Inbox, Load};
pub use intake::Intake;
pub use senders::Senders;
use tokio::task::spawn_local;

use super::sinks::{Outboxes, Replies};
use crate::runtime::listener::Listener;
use crate::runtime::sockets;
use crate::runtime::telemetry::Registry;
use crate::settings::{Input, Settings};
use crate::types::Transport;
use crate::wire::envelope::Dialect;

/// Where statuses come in: a listener for each of [`Settings::inputs`] that is switched on.
#[derive(Default)]
pub struct Listeners {
    udp: Vec<(Listener<UdpSocket>, Dialect)>,
    tcp: Vec<(Listener<TcpListener>, Dialect)>,
    pub addresses: Addresses,
}

/// Each input's name, and its address if it is on. A port that was set to 0 shows the one that was chosen.
pub type Addresses = BTreeMap<&'static str, Option<SocketAddr>>;

impl Listeners {
    pub fn open(settings: &Settings, registry: &Registry) -> Result<Self> {
        let mut listeners = Self::default();
        for Input { key, name, address, transport, dialect } in settings.inputs() {
            let bound = if transport == Transport::Tcp {
                let listener = Listener::open(key, address, sockets::tcp, registry)?;
                listener.map(|listener| listeners.tcp.push_mut((listener, dialect)).0.address())
            } else {
                let listener = Listener::open(key, address, sockets::udp, registry)?;
                listener.map(|listener| listeners.udp.push_mut((listener, dialect)).0.address())
            };
            listeners.addresses.insert(name, bound);
        }
        Ok(listeners)
    }

    /// Starts each as a task of this thread's runtime. Replies go back by the socket that was sent to, and there
    /// is one of `replies` for each dialect.
    pub fn start(self, intake: Intake, replies: &[Arc<Replies>; 2], outboxes: &Arc<Outboxes>) {
        let intake = Rc::new(intake);
        spawn_local(intake.clone().keep_heartbeat());

        for (listener, dialect) in self.udp {
            let (intake, replies) = (intake.clone(), replies[dialect as usize].clone());
            spawn_local(listener.run(async move |socket| {
                replies.use_socket(socket.try_clone()?);
                udp::listen(socket, dialect, &intake).await
            }));
        }
        for (listener, dialect) in self.tcp {
            let (intake, outboxes) = (intake.clone(), outboxes.clone());
            spawn_local(
                listener.run(async move |socket| tcp::listen(socket, dialect, &intake, &outboxes).await),
            );
        }
    }
}

//! Sends datagrams from the listener's own socket and address. A connected socket takes no others.

use std::io::{self, IoSlice};
use std::net::{IpAddr, UdpSocket};
use std::os::fd::AsRawFd;
use std::sync::Mutex;

use nix::libc::{in_addr, in_pktinfo, in6_addr, in6_pktinfo};
use nix::sys::socket::{ControlMessage, MsgFlags, SockaddrStorage, sendmsg};

use crate::runtime::lock;
use crate::types::Source;

#[derive(Default)]
pub struct Replies(Mutex<Option<UdpSocket>>);

impl Replies {
    pub fn use_socket(&self, socket: UdpSocket) {
        *lock(&self.0) = Some(socket);
    }

    pub fn send(&self, datagram: &[u8], to: Source) -> io::Result<()> {
        let socket = lock(&self.0);
        let socket = socket.as_ref().ok_or(io::ErrorKind::NotConnected)?;
        match to.local.map(|local| send_from(socket, local, datagram, to)) {
            Some(Ok(())) => Ok(()),
            // Nothing can leave from a broadcast address, or from one that has gone.
            Some(Err(_)) | None => socket.send_to(datagram, to.peer).map(drop),
        }
    }
}

fn send_from(socket: &UdpSocket, local: IpAddr, datagram: &[u8], to: Source) -> nix::Result<()> {
    let peer = SockaddrStorage::from(to.peer);
    let send = |origin: ControlMessage| {
        sendmsg(socket.as_raw_fd(), &[IoSlice::new(datagram)], &[origin], MsgFlags::empty(), Some(&peer))
    };
    match local {
        IpAddr::V4(local) => {
            let address = in_addr { s_addr: u32::from_ne_bytes(local.octets()) };
            let origin = in_pktinfo { ipi_ifindex: 0, ipi_spec_dst: address, ipi_addr: address };
            send(ControlMessage::Ipv4PacketInfo(&origin)).map(drop)
        }
        IpAddr::V6(local) => {
            let origin = in6_pktinfo { ipi6_ifindex: 0, ipi6_addr: in6_addr { s6_addr: local.octets() } };
            send(ControlMessage::Ipv6PacketInfo(&origin)).map(drop)
        }
    }
}

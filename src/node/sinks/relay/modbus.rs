//! Modbus TCP's "write single coil", which is all that a relay needs.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::settings::Endpoint;

const TIMEOUT: Duration = Duration::from_millis(400);
const WRITE_SINGLE_COIL: u8 = 5;
/// An answer's function has this bit set if it is a refusal.
const EXCEPTION: u8 = 0x80;

pub struct Coil {
    pub address: Endpoint,
    unit: u8,
    number: u16,
    transaction: u16,
    connection: Option<TcpStream>,
}

impl Coil {
    pub fn new(address: Endpoint, unit: u8, number: u16) -> Self {
        Self { address, unit, number, transaction: 0, connection: None }
    }

    /// A relay may have dropped the last connection, so a failure on that is tried again on a new one.
    pub fn write(&mut self, is_closed: bool) -> io::Result<()> {
        let reused = self.connection.take().and_then(|connection| self.exchange(connection, is_closed).ok());
        self.connection = Some(match reused {
            Some(connection) => connection,
            None => self.exchange(self.connect()?, is_closed)?,
        });
        Ok(())
    }

    fn connect(&self) -> io::Result<TcpStream> {
        let connection = TcpStream::connect_timeout(&self.address.resolve()?, TIMEOUT)?;
        connection.set_nodelay(true)?;
        connection.set_read_timeout(Some(TIMEOUT))?;
        connection.set_write_timeout(Some(TIMEOUT))?;
        Ok(connection)
    }

    fn exchange(&mut self, mut connection: TcpStream, is_closed: bool) -> io::Result<TcpStream> {
        self.transaction = self.transaction.wrapping_add(1);
        let function = u16::from_be_bytes([self.unit, WRITE_SINGLE_COIL]);
        let words = [self.transaction, 0, 6, function, self.number, if is_closed { 0xff00 } else { 0 }];
        let request = words.map(u16::to_be_bytes).concat();
        connection.write_all(&request)?;

        // A refusal has nine bytes, and success echoes the request.
        let mut answer = [0; 12];
        let mut read = |part: &mut [u8]| {
            connection.read_exact(part).map_err(|error| match error.kind() {
                io::ErrorKind::WouldBlock => io::Error::other("it does not answer; check relay.unit"),
                io::ErrorKind::UnexpectedEof => io::Error::other("it has closed the connection"),
                _ => error,
            })
        };
        read(&mut answer[..9])?;
        if answer[7] == WRITE_SINGLE_COIL | EXCEPTION {
            let code = answer[8];
            return Err(io::Error::other(format!(
                "Modbus exception {code}; check relay.coil and relay.unit"
            )));
        }
        read(&mut answer[9..])?;
        if answer[..] == request {
            Ok(connection)
        } else {
            Err(io::Error::other("its answer is not Modbus TCP"))
        }
    }
}

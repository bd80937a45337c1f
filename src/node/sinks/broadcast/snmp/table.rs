//! The node's rows in NTCIP 1218's table of messages to forward at once. No other is ever written.

use anyhow::{Context, Result, bail, ensure};

use super::session::{Field, Refusal, Session};
use crate::settings::Radio;
use crate::types::ConflictClass;
use crate::wire::radio::j2735::{Rsa, is_warning};

const RSU: [u64; 10] = [1, 3, 6, 1, 4, 1, 1206, 4, 2, 18];
const ROW_LIMIT: [u64; 3] = [4, 1, 0];
const MODE: [u64; 3] = [16, 2, 0];

#[derive(Clone, Copy)]
enum Column {
    Psid = 2,
    Channel,
    Enable,
    Status,
    Priority,
    Options,
    Payload,
}

const CREATE: i64 = 4;
const STANDBY: i64 = 2;
const OPERATE: i64 = 3;
/// As in an Immediate Forward datagram. With the PSID, it marks a row as the node's.
const PRIORITY: i64 = 7;
const SIGN: u8 = 0x80;
/// Others fill the table from its first row, so the node looks at this many of its last.
const ROWS_TRIED: i64 = 16;

fn object(arcs: &[u64]) -> Vec<u64> {
    [&RSU, arcs].concat()
}

fn cell(row: u64, column: Column) -> Vec<u64> {
    object(&[4, 2, 1, column as u64, row])
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Nobody,
    Node,
    Another,
}

/// A row for one kind of message.
#[derive(Clone)]
struct Wanted {
    /// The setting that names its row.
    setting: &'static str,
    psid: Field,
    /// As the operator names it.
    row: Option<u8>,
}

/// With the setting that can name a row.
#[derive(Debug)]
struct NoFreeRow(&'static str);

impl std::fmt::Display for NoFreeRow {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "others hold every row that the node may take; check {}", self.0)
    }
}

impl std::error::Error for NoFreeRow {}

/// The node's rows in the unit's table.
pub struct Rows {
    pub ica: u64,
    /// Nothing if RSAs are withheld. A unit that gives them no row still takes ICAs.
    pub rsa: Option<Result<u64>>,
}

impl Rows {
    pub fn usable_rsa(&self) -> Option<u64> {
        self.rsa.as_ref()?.as_ref().ok().copied()
    }
}

/// What the node's rows are to be, and what has been done to the unit for them.
pub struct Table {
    for_icas: Wanted,
    for_rsas: Option<Wanted>,
    channel: Field,
    options: Field,
    may_stand_by: bool,
    /// The node has put the unit in standby, and must take it out again.
    pub owes_operation: bool,
}

impl Table {
    pub fn new(radio: &Radio) -> Self {
        let wanted = |psid: u32, row, setting| Wanted {
            setting,
            psid: Field::Bytes(psid.to_be_bytes()[(psid.leading_zeros() as usize / 8).min(3)..].into()),
            row,
        };
        let for_rsas = radio
            .broadcast
            .0
            .contains(&ConflictClass::Vulnerable)
            .then(|| wanted(Rsa::PSID, radio.snmp.rsa_row, "radio.snmp.rsa_row"));
        let options = radio.snmp.options.unwrap_or(if radio.ica_signed { SIGN } else { 0 });
        Self {
            for_icas: wanted(radio.ica_psid.0, radio.snmp.row, "radio.snmp.row"),
            for_rsas,
            channel: Field::Number(radio.ica_channel.into()),
            options: Field::Bytes(vec![options]),
            may_stand_by: radio.snmp.standby,
            owes_operation: false,
        }
    }

    /// Finds the node's rows, or makes them.
    pub fn claim(&mut self, session: &mut Session) -> Result<Rows> {
        let ica = self.claim_one(&self.for_icas.clone(), session)?;
        let rsa = match self.for_rsas.clone().map(|wanted| self.claim_one(&wanted, session)) {
            Some(Err(error))
                if !error.is::<NoFreeRow>() && (self.owes_operation || !error.is::<Refusal>()) =>
            {
                return Err(error);
            }
            rsa => rsa,
        };
        self.resume(session).map(|()| Rows { ica, rsa })
    }

    fn claim_one(&mut self, wanted: &Wanted, session: &mut Session) -> Result<u64> {
        let (row, owner) = wanted.choose(session)?;
        let made = if owner == Owner::Node {
            self.bring_up_to_date(row, session)
        } else {
            self.create(row, wanted, session)
        };
        match made {
            Ok(()) => Ok(row),
            Err(error) if !error.is::<Refusal>() => Err(error),
            Err(error) if !self.may_stand_by => Err(error.context(format!(
                "it refuses row {row}; check the user's rights and radio.ica_channel, or allow radio.snmp.standby"
            ))),
            Err(error) => {
                if !self.owes_operation && session.get([object(&MODE)])? == [Field::Number(OPERATE)] {
                    self.owes_operation = true;
                    session.set(&[(object(&MODE), Field::Number(STANDBY))])?;
                }
                Err(error.context(format!("it has not yet taken row {row} in standby")))
            }
        }
    }

    /// Undoes the node's own standby.
    pub fn resume(&mut self, session: &mut Session) -> Result<()> {
        if self.owes_operation {
            session.set(&[(object(&MODE), Field::Number(OPERATE))]).context("it does not leave standby")?;
            self.owes_operation = false;
        }
        Ok(())
    }

    /// Gives up on standby for as long as the node runs, so that the unit is not kept off the air.
    pub fn forswear_standby(&mut self) {
        self.may_stand_by = false;
    }

    /// Fails unless the rows are still there, and the unit is on the air.
    pub fn verify(&self, rows: &Rows, session: &mut Session) -> Result<()> {
        let rsa = self.for_rsas.as_ref().zip(rows.usable_rsa());
        for (wanted, row) in [(&self.for_icas, rows.ica)].into_iter().chain(rsa) {
            ensure!(wanted.owner(row, session)? == Owner::Node, "it has lost row {row}");
        }
        ensure!(
            session.get([object(&MODE)])? != [Field::Number(STANDBY)],
            "it is in standby, and broadcasts nothing"
        );
        Ok(())
    }
}

impl Wanted {
    fn choose(&self, session: &mut Session) -> Result<(u64, Owner)> {
        let rows: Vec<i64> = match (self.row, session.get([object(&ROW_LIMIT)])?) {
            (Some(row), _) => vec![row.into()],
            (None, [Field::Number(limit)]) => (1..=limit).rev().take(ROWS_TRIED as usize).collect(),
            (None, _) => {
                bail!("it shows no NTCIP 1218 table to this user; if it has one, set radio.snmp.row")
            }
        };

        let mut free = None;
        for row in rows.into_iter().map(|row| row as u64) {
            match self.owner(row, session)? {
                Owner::Node => return Ok((row, Owner::Node)),
                Owner::Nobody => free = free.or(Some((row, Owner::Nobody))),
                Owner::Another => {}
            }
        }
        free.ok_or_else(|| NoFreeRow(self.setting).into())
    }

    fn owner(&self, row: u64, session: &mut Session) -> Result<Owner> {
        let columns = [Column::Status, Column::Psid, Column::Priority, Column::Payload];
        let [status, psid, priority, payload] = session.get(columns.map(|column| cell(row, column)))?;
        // An ICA shares its PSID with SPaTs, and an RSA with traveller information.
        let holds_another_message =
            matches!(&payload, Field::Bytes(bytes) if bytes.len() > 2 && !is_warning(bytes));
        Ok(match status {
            Field::Absent | Field::Number(0) => Owner::Nobody,
            _ if holds_another_message => Owner::Another,
            _ if psid == self.psid && priority == Field::Number(PRIORITY) => Owner::Node,
            _ => Owner::Another,
        })
    }
}

impl Table {
    fn create(&self, row: u64, wanted: &Wanted, session: &mut Session) -> Result<()> {
        session.set(&[
            (cell(row, Column::Psid), wanted.psid.clone()),
            (cell(row, Column::Channel), self.channel.clone()),
            (cell(row, Column::Enable), Field::Number(0)),
            (cell(row, Column::Status), Field::Number(CREATE)),
            (cell(row, Column::Priority), Field::Number(PRIORITY)),
            (cell(row, Column::Options), self.options.clone()),
            // A row must have a payload. This one is never enabled.
            (cell(row, Column::Payload), Field::Bytes(vec![0xfe])),
        ])
    }

    /// An earlier run may have had other settings, or have been killed with a warning in the row.
    fn bring_up_to_date(&self, row: u64, session: &mut Session) -> Result<()> {
        let wanted = [
            (cell(row, Column::Channel), self.channel.clone()),
            (cell(row, Column::Options), self.options.clone()),
            (cell(row, Column::Enable), Field::Number(0)),
        ];
        let found = session.get(wanted.clone().map(|(object, _)| object))?;
        let changes: Vec<_> = wanted
            .into_iter()
            .zip(found)
            .filter(|((_, wanted), found)| wanted != found)
            .map(|(change, _)| change)
            .collect();
        if changes.is_empty() { Ok(()) } else { session.set(&changes) }
    }
}

pub fn send(row: u64, payload: &[u8], session: &mut Session) -> Result<()> {
    let values = [
        (cell(row, Column::Payload), Field::Bytes(payload.into())),
        (cell(row, Column::Enable), Field::Number(1)),
    ];
    session.set(&values).with_context(|| format!("it takes no message in row {row}"))
}

/// In case a unit repeats a row for as long as that is enabled.
pub fn silence(row: u64, session: &mut Session) -> Result<()> {
    session.set(&[(cell(row, Column::Enable), Field::Number(0))])
}

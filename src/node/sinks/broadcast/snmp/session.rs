//! An SNMPv3 session, authenticated and encrypted. Its errors name the setting to look at, and never a password.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use snmp2::v3::{self, Auth, Cipher, KeyExtension, Security};
use snmp2::{Error, Oid, Pdu, SyncSession, Value};

use crate::settings::{AuthProtocol, Endpoint, PrivacyProtocol, Snmp};
use crate::types::time::system_time;

/// A warning is stale before an answer is this late.
const TIMEOUT: Duration = Duration::from_millis(700);
/// SNMPv3's own rule.
const SHORTEST_PASSWORD: usize = 8;
/// The names of the error statuses of RFC 3416, from 1.
const REFUSALS: &str = "tooBig noSuchName badValue readOnly genErr noAccess wrongType wrongLength wrongEncoding \
    wrongValue noCreation inconsistentValue resourceUnavailable commitFailed undoFailed authorizationError \
    notWritable inconsistentName";

#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    Number(i64),
    Bytes(Vec<u8>),
    Absent,
}

/// The unit understood a request, and said no.
#[derive(Debug)]
pub struct Refusal(u32);

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = REFUSALS.split_whitespace().nth((self.0 as usize).wrapping_sub(1));
        write!(f, "it answers {}", name.unwrap_or("with an unknown error"))
    }
}

impl std::error::Error for Refusal {}

pub struct Session {
    inner: Box<SyncSession>,
    has_answered: bool,
}

impl Session {
    /// The passwords are read anew each time, so that a mended file needs no restart.
    pub fn open(unit: &Endpoint, settings: &Snmp) -> Result<Self> {
        let first_request = (system_time() & 0x3fff_ffff) as i32;
        let mut inner = Box::new(SyncSession::new_v3(
            unit.resolve()?,
            Some(TIMEOUT),
            first_request,
            security(settings)?,
        )?);
        inner.init().map_err(|error| explain(error, false))?;
        Ok(Self { inner, has_answered: false })
    }

    pub fn get<const N: usize>(&mut self, objects: [Vec<u64>; N]) -> Result<[Field; N]> {
        let objects = objects.iter().map(|arcs| oid(arcs)).collect::<Result<Vec<_>>>()?;
        let objects: Vec<&Oid> = objects.iter().collect();
        let fields = self.ask(|session| session.get_many(&objects))?;
        fields.try_into().map_err(|_| anyhow!("its answer does not fit the request"))
    }

    /// All are set, or none.
    pub fn set(&mut self, values: &[(Vec<u64>, Field)]) -> Result<()> {
        let objects = values.iter().map(|(arcs, _)| oid(arcs)).collect::<Result<Vec<_>>>()?;
        let bindings: Vec<_> = objects.iter().zip(values.iter().map(|(_, field)| field.value())).collect();
        self.ask(|session| session.set(&bindings)).map(drop)
    }

    fn ask(&mut self, request: impl Fn(&mut SyncSession) -> Result<Pdu<'_>, Error>) -> Result<Vec<Field>> {
        let mut once = || {
            let answer = request(&mut self.inner)?;
            Ok((answer.error_status, answer.varbinds.map(|(_, value)| Field::of(&value)).collect()))
        };
        // A unit that has restarted first says what its time is now.
        let outcome = once().or_else(|error| if error == Error::AuthUpdated { once() } else { Err(error) });
        let (status, fields) = outcome.map_err(|error| explain(error, !self.has_answered))?;

        self.has_answered = true;
        if status == 0 { Ok(fields) } else { Err(Refusal(status).into()) }
    }
}

impl Field {
    fn of(value: &Value) -> Self {
        match *value {
            Value::Integer(number) => Self::Number(number),
            Value::Unsigned32(number) => Self::Number(number.into()),
            Value::OctetString(bytes) => Self::Bytes(bytes.into()),
            _ => Self::Absent,
        }
    }

    fn value(&self) -> Value<'_> {
        match self {
            Self::Number(number) => Value::Integer(*number),
            Self::Bytes(bytes) => Value::OctetString(bytes),
            Self::Absent => Value::Null,
        }
    }
}

fn oid(arcs: &[u64]) -> Result<Oid<'static>> {
    Oid::from(arcs).map_err(|_| anyhow!("{arcs:?} is no object"))
}

/// `is_first` says that the unit has been found, and that this was the first request under the passwords.
fn explain(error: Error, is_first: bool) -> anyhow::Error {
    let privacy = "radio.snmp.privacy_password_file and radio.snmp.privacy_protocol";
    match error {
        Error::Send | Error::Receive if is_first => {
            anyhow!(
                "it is there, but ignores an encrypted request, so a password may be wrong; check {privacy}"
            )
        }
        Error::Send | Error::Receive => {
            anyhow!("it does not answer; check radio.snmp.address, and its power and link")
        }
        Error::AuthFailure(_) | Error::Crypto(_) if is_first => anyhow!(
            "it refuses the user or a password; check radio.snmp.user, radio.snmp.auth_password_file, \
             radio.snmp.auth_protocol, {privacy}"
        ),
        other => anyhow!("its answer cannot be used: {other}"),
    }
}

fn security(settings: &Snmp) -> Result<Security> {
    let [auth_password, privacy_password] = passwords(settings)?;
    let hash = match settings.auth_protocol {
        AuthProtocol::Sha1 => v3::AuthProtocol::Sha1,
        AuthProtocol::Sha224 => v3::AuthProtocol::Sha224,
        AuthProtocol::Sha256 => v3::AuthProtocol::Sha256,
        AuthProtocol::Sha384 => v3::AuthProtocol::Sha384,
        AuthProtocol::Sha512 => v3::AuthProtocol::Sha512,
    };
    let (cipher, extension) = match settings.privacy_protocol {
        PrivacyProtocol::Aes128 => (Cipher::Aes128, KeyExtension::Blumenthal),
        PrivacyProtocol::Aes192 => (Cipher::Aes192, KeyExtension::Blumenthal),
        PrivacyProtocol::Aes256 => (Cipher::Aes256, KeyExtension::Blumenthal),
        PrivacyProtocol::Aes192C => (Cipher::Aes192, KeyExtension::Reeder),
        PrivacyProtocol::Aes256C => (Cipher::Aes256, KeyExtension::Reeder),
    };

    Ok(Security::new(settings.user.as_deref().unwrap_or_default().as_bytes(), &auth_password)
        .with_auth_protocol(hash)
        .with_auth(Auth::AuthPriv { cipher, privacy_password })
        .with_key_extension_method(extension))
}

/// Whether the password files can be used, if they are needed.
pub fn check_passwords(settings: &Snmp) -> Result<()> {
    settings.address.0.as_ref().map_or(Ok(()), |_| passwords(settings).map(drop))
}

fn passwords(settings: &Snmp) -> Result<[Vec<u8>; 2]> {
    let read = |key: &str, path: Option<&Path>| {
        let path = path.unwrap_or(Path::new(""));
        password(path).with_context(|| format!("radio.snmp.{key}: {}", path.display()))
    };
    Ok([
        read("auth_password_file", settings.auth_password_file.as_deref())?,
        read("privacy_password_file", settings.privacy_password_file.as_deref())?,
    ])
}

/// A file's first line.
fn password(path: &Path) -> Result<Vec<u8>> {
    let text = crate::input::read_text(path)?;
    let line = text.split(['\r', '\n']).next().unwrap_or_default();
    ensure!(
        line.len() >= SHORTEST_PASSWORD,
        "its first line is shorter than the {SHORTEST_PASSWORD} characters of a password"
    );
    Ok(line.into())
}

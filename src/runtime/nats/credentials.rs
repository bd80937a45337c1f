//! A `.creds` file of NATS. It is read at each connection, so that one that was renewed needs no restart.

use std::path::Path;

use anyhow::{Context, Result};
use async_nats::{Auth, AuthError, ConnectOptions};
use nkeys::KeyPair;

/// It fails if the file cannot be used now.
pub fn options(file: &Path) -> Result<ConnectOptions> {
    read(file)?;
    let file = file.to_owned();
    Ok(ConnectOptions::with_auth_callback(move |nonce| {
        std::future::ready(sign(&file, &nonce).map_err(|error| AuthError::new(format!("{error:#}"))))
    }))
}

fn sign(file: &Path, nonce: &[u8]) -> Result<Auth> {
    let ((jwt, key), mut auth) = (read(file)?, Auth::new());
    (auth.jwt, auth.signature) = (Some(jwt), Some(key.sign(nonce)?));
    Ok(auth)
}

/// The user's JWT and its key. Each stands on a line of its own, between two lines of dashes.
fn read(file: &Path) -> Result<(String, KeyPair)> {
    let text =
        crate::input::read_text(file).with_context(|| format!("fleet.credentials: {}", file.display()))?;
    let lines: Vec<&str> = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty()).collect();
    let is_framed = |three: &&[&str]| {
        [three[0], three[2]].iter().all(|line| line.starts_with("---")) && !three[1].contains(' ')
    };
    let mut values = lines.windows(3).filter(is_framed).map(|three| three[1]);

    let jwt = values.next().map(String::from);
    jwt.zip(values.next().and_then(|seed| KeyPair::from_seed(seed).ok()))
        .context("fleet.credentials is no .creds file")
}

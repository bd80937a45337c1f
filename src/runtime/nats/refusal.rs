//! Turns the NATS library's words for a failed connection into the setting to mend.

/// Words of the library's, and what they mean. The first that fits holds.
const MEANINGS: [(&str, &str); 8] = [
    ("tls_server_name", "the server's certificate is not for the name in fleet.url"),
    ("require_tls", "the server has no TLS, but fleet.url or a fleet.tls setting asks for it"),
    ("unknownissuer", "fleet.tls_ca is not set, or did not sign the server's certificate"),
    ("badsignature", "fleet.tls_ca did not sign the server's certificate"),
    ("fatal alert", "the server wants a certificate that it trusts, in fleet.tls_cert and fleet.tls_key"),
    ("could not load private key", "fleet.tls_key holds no private key"),
    ("could not add certificate or key", "fleet.tls_key is not the key of fleet.tls_cert"),
    ("authorization violation", "authorization is refused, so the server's users.conf lacks this node"),
];

/// Other words stay as they are, as one short line.
pub fn explained(words: &str) -> String {
    let lowercase = words.to_lowercase();
    match MEANINGS.iter().find(|(sign, _)| lowercase.contains(sign)) {
        Some((_, meaning)) => (*meaning).into(),
        None => words.chars().filter(|c| !c.is_control()).take(300).collect(),
    }
}

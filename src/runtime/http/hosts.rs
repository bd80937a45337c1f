//! The names under which the node shows where vehicles are.
//!
//! A web page can point its own name at the node's address, and the browser then lets it read the answers.
//! The request still carries that name.

use std::fs::read_to_string;
use std::net::{IpAddr, Ipv6Addr};

use hyper::Request;
use hyper::header::HOST;
use hyper::http::uri::Authority;

/// Whether every name in a request is an address, or is `known`. No browser leaves the name out.
pub fn is_for<B>(request: &Request<B>, known: impl Fn(&str) -> bool) -> bool {
    let headers =
        request.headers().get_all(HOST).iter().map(|value| Authority::try_from(value.as_bytes()).ok());
    headers.chain(request.uri().authority().cloned().map(Some)).all(|authority| {
        let Some(authority) = authority else { return false };
        let name = authority.host().trim_end_matches('.').to_lowercase();
        is_address(&name) || known(&name)
    })
}

fn is_address(name: &str) -> bool {
    match name.strip_prefix('[') {
        Some(rest) => rest.split(['%', ']']).next().is_some_and(|inner| inner.parse::<Ipv6Addr>().is_ok()),
        None => name.parse::<IpAddr>().is_ok(),
    }
}

/// The names that this machine goes by. It asks no name server, which may be slow or lying.
pub fn own_names() -> Vec<String> {
    let host = nix::unistd::gethostname().unwrap_or_default().to_string_lossy().into_owned();
    let [hosts, resolver] =
        ["/etc/hosts", "/etc/resolv.conf"].map(|path| read_to_string(path).unwrap_or_default());
    names(&host.to_lowercase(), &hosts.to_lowercase(), &resolver.to_lowercase())
}

fn names(host: &str, hosts: &str, resolver: &str) -> Vec<String> {
    let short = host.split('.').next().unwrap_or_default();
    let mut names = vec!["localhost".into(), host.into(), short.into(), format!("{short}.local")];

    for line in lines(hosts).filter(|line| line.iter().any(|&name| name == host || name == short)) {
        names.extend(line[1..].iter().map(|&name| name.into()));
    }
    for line in lines(resolver).filter(|line| matches!(line.first(), Some(&"search" | &"domain"))) {
        names.extend(line[1..].iter().map(|domain| format!("{short}.{}", domain.trim_end_matches('.'))));
    }
    names
}

/// The words of each line, without its comment.
fn lines(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().map(|line| line.split('#').next().unwrap_or_default().split_whitespace().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_machine_goes_by_its_aliases_and_its_domains_and_by_no_other_machines_name() {
        let hosts = "127.0.1.1 pole.example.org pole # was mast\n192.0.2.9 other";
        let names = names("pole", hosts, "nameserver 192.0.2.53\nsearch city.example.");
        let is_known = |name: &str| names.iter().any(|known| known == name);
        assert!(
            ["localhost", "pole", "pole.local", "pole.example.org", "pole.city.example"].map(is_known)
                == [true; 5]
        );
        assert!(["other", "mast", "pole.evil.example"].map(is_known) == [false; 3]);
    }
}

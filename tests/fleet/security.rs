//! Who may say what.

use std::time::Duration;

use async_nats::{Client, ConnectOptions, Event};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use futures_util::StreamExt;
use nkeys::KeyPair;
use prost::Message;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::timeout;

use crate::common::bridge::assert_crossing_is_warned;
use crate::common::fleet::{Server, await_node, await_online, entries, hub, node, runtime, schema};
use crate::common::{file, project_file, setting, text};
use crate::secured::Secured;

const TIMEOUT: Duration = Duration::from_secs(20);

/// Also gives what the server refuses it.
async fn client(fleet: &Secured, holder: &str) -> (Client, UnboundedReceiver<String>) {
    let ([authority, certificate, key], (tell, refusals)) = (fleet.files(holder), unbounded_channel());
    let options =
        ConnectOptions::new().add_root_certificates(authority).add_client_certificate(certificate, key);
    let options = options.event_callback(move |event| {
        if let Event::ServerError(error) = event {
            let _ = tell.send(error.to_string());
        }
        std::future::ready(())
    });
    (options.connect(fleet.servers[0].url()).await.unwrap(), refusals)
}

async fn assert_refused(refusals: &mut UnboundedReceiver<String>, subject: &str) {
    let refusal = timeout(TIMEOUT, refusals.recv()).await.expect(subject).unwrap().to_lowercase();
    assert!(
        refusal.contains("permissions violation") && refusal.contains(&subject.to_lowercase()),
        "{refusal}"
    );
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn a_node_can_publish_only_as_itself_and_the_hub_cannot_hear_vehicles() {
    let (fleet, folder) = (Secured::start(1, &["a", "b.example"]), tempfile::tempdir().unwrap());
    let hub = hub(&fleet.access("hub"), folder.path());
    let _b = node(&fleet.access("nodes/b.example"), "b.example", 0.0, &[]);
    await_online(&hub, "b.example");

    runtime().block_on(async {
        let (a, mut refusals) = client(&fleet, "nodes/a").await;
        let mut tracks = a.subscribe("fogwarn.tracks.>").await.unwrap();
        let others = ["events", "health", "tracks.1_1"].map(|kind| format!("fogwarn.{kind}.b%2Eexample"));
        for subject in others.into_iter().chain(["$JS.API.STREAM.PURGE.FOGWARN_EVENTS".into()]) {
            a.publish(subject.clone(), entries(0..3, 5, (0.0, 0.0)).into()).await.unwrap();
            assert_refused(&mut refusals, &subject).await;
        }
        for subject in ["fogwarn.events.*", "_HUB.>", "_INBOX.b%2Eexample.>"] {
            let _subscription = a.subscribe(subject).await.unwrap();
            assert_refused(&mut refusals, subject).await;
        }

        a.publish("fogwarn.events.a", entries(0..1, 5, (0.0, 0.0)).into()).await.unwrap();
        a.publish("fogwarn.health.a", schema::Health::default().encode_to_vec().into()).await.unwrap();
        a.publish("fogwarn.tracks.1_1.a", "".into()).await.unwrap();
        assert_eq!(
            timeout(TIMEOUT, tracks.next()).await.unwrap().unwrap().subject.as_str(),
            "fogwarn.tracks.1_1.a"
        );

        let (as_hub, mut refusals) = client(&fleet, "hub").await;
        let _subscription = as_hub.subscribe("fogwarn.tracks.>").await.unwrap();
        assert_refused(&mut refusals, "fogwarn.tracks.>").await;
    });
    await_node(&hub, "a", |node| node["near_misses"] == 1);
    assert_eq!(await_online(&hub, "b.example")["near_misses"], 0);
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn a_node_that_is_refused_says_so_and_goes_on_warning() {
    let fleet = Secured::start(1, &["a"]);
    fleet.enrol(&["node", "unlisted"]);
    let stranger = Secured::start(1, &["a"]);
    let cases = [
        (node(&fleet.access("nodes/a"), "b", 0.0, &[]), "fleet.name must be"),
        (node(&fleet.access("nodes/unlisted"), "unlisted", 0.0, &[]), "authorization"),
        (
            node(&fleet.access("nodes/a"), "a", 0.0, &["fleet.tls_cert=", "fleet.tls_key="]),
            "the server wants a certificate",
        ),
        (
            node(&fleet.access("nodes/a"), "a", 0.0, &[&stranger.access("nodes/a")[0]]),
            "fleet.tls_ca did not sign",
        ),
        (
            node(&fleet.access("nodes/a"), "a", 0.0, &[&stranger.access("nodes/a")[2]]),
            "fleet.tls_key is not the key",
        ),
        (node(&fleet.access("nodes/absent"), "a", 0.0, &[]), "fleet.tls_ca"),
    ];
    std::thread::scope(|scope| {
        for (node, why) in &cases {
            scope.spawn(move || {
                assert_crossing_is_warned(&mut node.bridges());
                node.await_fault("fleet.url", true);
                node.await_log(why);
            });
        }
    });
}

fn token(issuer: &KeyPair, subject: &KeyPair, mut claims: Value) -> String {
    claims["version"] = 2.into();
    let body = json!({"iss": issuer.public_key(), "sub": subject.public_key(), "iat": 1, "nats": claims});
    let signed = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), body]
        .map(|part| URL_SAFE_NO_PAD.encode(part.to_string()))
        .join(".");
    format!("{signed}.{}", URL_SAFE_NO_PAD.encode(issuer.sign(signed.as_bytes()).unwrap()))
}

#[test]
#[ignore = "needs nats-server"]
fn a_creds_file_lets_a_node_in_and_is_read_again_when_it_is_renewed() {
    let (operator, account, user) = (KeyPair::new_operator(), KeyPair::new_account(), KeyPair::new_user());
    let unlimited = json!({"subs": -1, "conn": -1, "data": -1, "payload": -1, "wildcards": true});
    let mut server = Server::absent();
    let tokens = [
        token(&operator, &operator, json!({"type": "operator"})),
        token(&operator, &account, json!({"type": "account", "limits": unlimited})),
        token(&account, &user, json!({"type": "user", "subs": -1, "data": -1, "payload": -1})),
    ];
    let [of_operator, of_account, of_user] = tokens;
    let accounts =
        format!("resolver: MEMORY\nresolver_preload {{ {}: \"{of_account}\" }}", account.public_key());
    server
        .configure("main.conf", &format!("listen: 0.0.0.0:4222\noperator: \"{of_operator}\"\n{accounts}\n"));
    server.start();

    let block =
        |name: &str, content: &str| format!("-----BEGIN {name}-----\n{content}\n------END {name}------\n\n");
    let with_key = |key: &KeyPair| {
        let advice = "****** IMPORTANT ******\nKeep the seed below secret.\n\n";
        block("NATS USER JWT", &of_user) + advice + &block("USER NKEY SEED", &key.seed().unwrap())
    };
    let creds = file(with_key(&KeyPair::new_user()));
    let access = [server.access(), vec![setting("fleet.credentials", creds.path())]].concat();
    let folder = tempfile::tempdir().unwrap();
    let (hub, known) = (hub(&access, folder.path()), node(&access, "known", 0.0, &[]));
    known.await_fault("fleet.url", true);

    std::fs::write(&creds, with_key(&user)).unwrap();
    await_online(&hub, "known");
    node(&server.access(), "unknown", 0.0, &[]).await_fault("fleet.url", true);
    // This server has no JetStream.
    hub.await_fault("hub.stream", true);
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn a_hub_that_may_not_ask_for_gaps_says_so_and_stores_what_comes() {
    let (fleet, [first, second, state]) =
        (Secured::start(1, &["pole"]), [(); 3].map(|()| tempfile::tempdir().unwrap()));
    let users = fleet.servers[0].folder.path().join("users.conf");
    let of_the_release = std::fs::read_to_string(&users).unwrap().replace(r#", "_INBOX.*.resend""#, "");
    std::fs::write(&users, of_the_release).unwrap();
    fleet.servers[0].signal(nix::sys::signal::Signal::SIGHUP);

    let node = node(&fleet.access("nodes/pole"), "pole", 0.0, &[&setting("node.state_dir", state.path())]);
    let has_warnings = |hub: &_, count| await_node(hub, "pole", |node| node["warnings"] == count);
    let old = hub(&fleet.access("hub"), first.path());
    assert_crossing_is_warned(&mut node.bridges());
    has_warnings(&old, 1);
    node.await_empty_road();
    drop(old);

    let new = hub(&fleet.access("hub"), second.path());
    assert_crossing_is_warned(&mut node.bridges());
    new.await_fault("hub.resend", true);
    has_warnings(&new, 1);
    assert_eq!(new.get("/readyz").0, 200);

    fleet.enrol(&["users"]);
    std::fs::copy(fleet.keys.path().join("users.conf"), users).unwrap();
    fleet.servers[0].signal(nix::sys::signal::Signal::SIGHUP);
    has_warnings(&new, 2);
}

#[test]
#[ignore = "needs openssl"]
fn a_forgotten_name_is_never_enrolled_again() {
    let keys = tempfile::tempdir().unwrap();
    let enrol = |verb: &str| {
        let mut script = std::process::Command::new(project_file("deploy/nats/enrol"));
        text(&script.arg(keys.path()).args([verb, "pole"]).output().unwrap().stderr)
    };

    assert!(enrol("forget").contains("no node is called pole"));
    assert_eq!([enrol("node"), enrol("forget")], ["", ""]);
    assert!(enrol("node").contains("another name"));
    assert!(!std::fs::read_to_string(keys.path().join("users.conf")).unwrap().contains("pole"));
}

//! What the hub shows.

use std::process::Command;

use fogwarn::Format;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::common::bridge::{drive, drive_crossing_by_radio};
use crate::common::cars::{Car, crossing};
use crate::common::fleet::{Server, await_node, await_online, entries, hub, node, runtime, schema};
use crate::common::node::{Node, http_get_as};
use crate::common::{eventually, file, fogwarn, project_file, setting, succeed, text};

const AWKWARD: &str = r#"<b>Main" St. \ 5th'); *"#;

#[test]
fn it_says_what_it_lacks() {
    for (settings, lack) in
        [("log.level=info", "fleet.url is not set"), ("fleet.url=127.0.0.1:1", "hub.state_dir is not set")]
    {
        let output = fogwarn().args(["hub", "--set", settings]).output().unwrap();
        assert!(output.status.code() == Some(78) && text(&output.stderr).contains(lack));
    }
}

#[test]
fn a_hangup_does_not_end_it() {
    let folder = tempfile::tempdir().unwrap();
    let hub = hub(&Server::absent().access(), folder.path());
    hub.signal(Signal::SIGHUP);

    hub.await_log("restart the hub");
    assert_eq!(hub.get("/healthz").0, 200);
}

#[test]
fn a_database_of_version_1_opens_whole_with_no_server() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(project_file("tests/data/hub-v1.sqlite"), folder.path().join("hub.sqlite")).unwrap();
    let hub = Node::hub(&[
        &Server::absent().access()[0],
        &setting("hub.state_dir", folder.path()),
        "hub.keep_days=60000",
    ]);

    let node = &hub.json("/api/v1/nodes")["nodes"][0];
    assert_eq!(
        [&node["name"], &node["latitude"], &node["online"]],
        [&json!("pole"), &json!(0.0), &json!(false)]
    );
    let events = hub.json("/api/v1/events")["events"].as_array().unwrap().clone();
    assert_eq!(
        events.iter().map(|event| event["type"].as_str().unwrap()).collect::<Vec<_>>(),
        ["near_miss", "warning"]
    );
    assert!(hub.get("/report?node=pole").1.contains("<dt>passages</dt><dd>2</dd>"));

    hub.await_fault("fleet.url", true);
    assert!(hub.get("/readyz").0 == 503 && hub.get("/").1.contains("cannot reach a NATS server"));
}

#[test]
#[ignore = "needs nats-server and Prometheus"]
fn a_nodes_name_stays_text_and_no_vehicles_id_reaches_the_hub() {
    let (server, [of_hub, of_node]) = (Server::open(), [(); 2].map(|()| tempfile::tempdir().unwrap()));
    let mut hub = hub(&server.access(), of_hub.path());
    let node = node(&server.access(), AWKWARD, 0.0, &[&setting("node.state_dir", of_node.path())]);
    drive(crossing(4.0).map(|car| Car { id: car.id + 0x5a5a_5a5a_5a00, ..car }), &mut node.bridges(), 6.0);

    let line = await_node(&hub, AWKWARD, |node| node["near_misses"] == 1 && node["passages"] == 2);
    assert!(line["online"] == true && line["healthy"] == true && line["faults"] == json!([]));
    assert_eq!(hub.json("/api/v1/events")["events"][0]["node"], AWKWARD);

    let page = hub.get("/").1;
    let link = page.split("href=\"report?").nth(1).unwrap().split('"').next().unwrap();
    for page in [&page, &hub.get(&format!("/report?{link}")).1] {
        assert!(page.contains("&lt;b&gt;Main&quot; St.") && !page.contains("<b>Main"));
    }
    let scrape = file(hub.get("/metrics").1);
    succeed(Command::new("promtool").args(["check", "metrics"]).stdin(scrape.reopen().unwrap()));
    assert_eq!(hub.get("/report?node=nobody").0, 404);
    assert_eq!(http_get_as("evil.example", hub.address("http"), "/api/v1/nodes").unwrap().0, 403);

    assert!(hub.stop(Signal::SIGTERM).success());
    let stored = std::fs::read(of_hub.path().join("hub.sqlite")).unwrap();
    assert!(!stored.windows(4).any(|four| four == [0x5a; 4]));
}

#[test]
#[ignore = "needs nats-server"]
fn two_nodes_with_one_name_are_reported_and_a_quiet_one_is_offline_across_a_restart() {
    let (server, folder) = (Server::open(), tempfile::tempdir().unwrap());
    let first = hub(&server.access(), folder.path());
    let twins = [0.0, 900.0].map(|east_m| node(&server.access(), "twin", east_m, &[]));
    let faulty = node(&server.access(), "faulty", 0.0, &["recorder.dir=/dev/null/none"]);

    await_node(&first, "twin", |node| node["name_clash"] == true);
    let line = await_node(&first, "faulty", |node| node["faults"] == json!(["recorder.dir"]));
    assert_eq!(line["problems"], faulty.json("/api/v1/status")["problems"]);
    assert!(first.get("/").1.contains(line["problems"][0]["advice"].as_str().unwrap()));
    first.await_log("two nodes have this name");
    assert_eq!([first.metric("hub_node_name_clash"), first.metric("hub_node_fault")], [1.0; 2]);

    drop(twins);
    await_node(&first, "twin", |node| node["online"] == false);
    drop(first);
    let second = hub(&server.access(), folder.path());
    await_online(&second, "faulty");
    await_node(&second, "twin", |node| node["online"] == false && node["latitude"] == 0.0);
    assert!(second.get("/").1.contains("offline for"));
}

#[test]
#[ignore = "needs nats-server"]
fn junctions_are_ranked_by_their_rates_and_garbage_costs_no_event() {
    let (server, folder) = (Server::open(), tempfile::tempdir().unwrap());
    let (hub, runtime) = (hub(&server.access(), folder.path()), runtime());
    let stream = runtime
        .block_on(async { async_nats::jetstream::new(async_nats::connect(server.url()).await.unwrap()) });
    let send = |name: &str, message: Vec<u8>| {
        let publish = || async {
            stream.publish(format!("fogwarn.events.{name}"), message.clone().into()).await.ok()?.await.ok()
        };
        eventually("the stream", || runtime.block_on(publish()));
    };

    send("busy", vec![0xff; 99]);
    send("busy", entries(0..2, 1, (f64::NAN, 0.0)));
    for (name, near_misses, passages) in [("busy", 300, 90_000), ("new", 5, 10), ("risky", 20, 1000)] {
        send(name, entries(0..near_misses, passages, (0.0, 0.0)));
    }
    eventually("the page", || {
        let page = hub.get("/").1;
        let ranking = page.split("<h2>Ranking").nth(1)?.to_owned();
        let places = [">risky<", ">busy<", ">new<"].map(|name| ranking.find(name));
        (places[0].is_some() && places.is_sorted()).then_some(())
    });
    assert_eq!(hub.dropped("malformed"), 3.0);

    let (mut count, mut after) = (0, json!(""));
    while let Value::String(cursor) = after {
        let page = hub.json(&format!("/api/v1/events?node=busy&limit=70&after={cursor}"));
        count += page["events"].as_array().unwrap().len();
        after = page["next"].clone();
    }
    assert_eq!(count, 300);

    let report = hub.get("/report").1;
    assert!(report.contains("show only the junction with the worst spot") && report.contains(" at busy</b>"));
    send("%3Dcmd", entries(0..1100, 9, (0.0, 0.0)));
    let csv = eventually("the download", || {
        Some(hub.get("/api/v1/events?format=csv").1).filter(|csv| csv.lines().count() == 1426)
    });
    assert_eq!(csv.lines().filter(|line| line.ends_with(",'=cmd")).count(), 1100);
}

#[test]
#[ignore = "needs nats-server"]
fn its_pages_call_a_junction_by_its_node_name_even_after_the_node_has_gone() {
    let (server, folder) = (Server::open(), tempfile::tempdir().unwrap());
    let (mut first, runtime) = (hub(&server.access(), folder.path()), runtime());
    let pole = node(&server.access(), "pole", 0.0, &["node.name=Main & 5th"]);
    await_online(&first, "pole");
    let stream = runtime
        .block_on(async { async_nats::jetstream::new(async_nats::connect(server.url()).await.unwrap()) });
    let lanes = vec![schema::Path { places_dm: vec![0, -200, 0, 0, 0, 200] }];
    let ways =
        schema::Entries { ways: Some(schema::Ways { lanes, ..Default::default() }), ..Default::default() };
    // Protobuf merges two messages that follow each other.
    let message = [entries(0..3, 9, (0.0, 0.0)), prost::Message::encode_to_vec(&ways)].concat();
    let publish =
        || async { stream.publish("fogwarn.events.pole", message.clone().into()).await.ok()?.await.ok() };
    eventually("the stream", || runtime.block_on(publish()));
    await_node(&first, "pole", |node| node["near_misses"] == 3);
    let stored = || rusqlite::Connection::open(folder.path().join("hub.sqlite")).ok();
    eventually("its name on the disk", || {
        stored()?.query_row("SELECT title FROM nodes", [], |row| row.get::<_, String>(0)).ok()
    });
    std::thread::sleep(std::time::Duration::from_secs(5));
    drop(pole);
    let gone = std::time::Instant::now();
    assert!(first.stop(Signal::SIGTERM).success());

    let second = hub(&server.access(), folder.path());
    let silence_s = await_node(&second, "pole", |_| true)["silence_s"].as_f64().unwrap();
    assert!(
        silence_s < gone.elapsed().as_secs_f64() + 4.0,
        "its last pulse was noted, not its first: {silence_s}"
    );
    let report = second.get("/report").1;
    assert!(report.contains("worst spot, Main &amp; 5th.") && report.contains(" at Main &amp; 5th</b>"));
    assert!(
        ["/report", "/report?node=pole"].iter().all(|path| second.get(path).1.contains("The lanes in grey"))
    );
    assert!(["/", "/report?node=pole"].iter().all(|path| second.get(path).1.contains("Main &amp; 5th")));
}

#[test]
#[ignore = "needs nats-server"]
fn it_knows_which_warnings_were_sent_and_when_a_node_was_only_listening() {
    let (server, [of_hub, of_node]) = (Server::open(), [(); 2].map(|()| tempfile::tempdir().unwrap()));
    let hub = hub(&server.access(), of_hub.path());
    let node = node(
        &server.access(),
        "pole",
        0.0,
        &[&setting("node.state_dir", of_node.path()), "radio.listen=127.0.0.1:0"],
    );
    drive_crossing_by_radio(Format::Bsm, node.address("radio"));

    await_node(&hub, "pole", |node| node["warnings"] == 1);
    let [mut at_hub, at_node] = [&hub, &node]
        .map(|of| of.json("/api/v1/events")["events"].as_array().unwrap().last().unwrap().clone());
    at_hub.as_object_mut().unwrap().remove("node");
    assert!(at_hub == at_node && at_hub["sent"] == false && at_hub["chance"].is_f64(), "{at_hub} {at_node}");
    assert!(hub.get("/report?node=pole").1.contains("only listening</b></td><td>0</td><td>1</td>"));
}

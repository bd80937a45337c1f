//! Damaged pages, and events that only a later version knows.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::common::fleet::Server;
use crate::common::{eventually, fogwarn, succeed, text};
use crate::state::{PASSAGES, State, await_all_sent, await_ranked, await_reported, reported, stop};

const PAGE: u64 = 4096;
/// No page holds more of the made-up events.
const EVENTS_IN_A_PAGE: i64 = 25;
const COUNTED: i64 = 96 * PASSAGES;

fn damage(file: &Path, page: u64) {
    fs::File::options()
        .write(true)
        .open(file)
        .unwrap()
        .write_all_at(&[0xee; PAGE as usize], page * PAGE)
        .unwrap();
}

/// The middle one of the pages that hold events.
fn page_of_events(file: &Path) -> u64 {
    let bytes = fs::read(file).unwrap();
    let has_events =
        |page: &[u8]| page[0] == 0x0d && page.windows(17).any(|word| word == b"near_misscrossing");
    let pages: Vec<u64> = bytes
        .chunks(PAGE as usize)
        .zip(0..)
        .filter(|(page, _)| has_events(page))
        .map(|page| page.1)
        .collect();
    pages[pages.len() / 2]
}

fn has_lost_one_page([passages, near_misses]: [i64; 2]) -> bool {
    passages == COUNTED && (2000 - EVENTS_IN_A_PAGE..2000).contains(&near_misses)
}

#[test]
fn a_damaged_page_is_reported_and_costs_only_its_own_rows() {
    for is_migrated in [false, true] {
        let state = State::with_history(2000, 1);
        if is_migrated {
            stop(state.node(&[]));
        }
        damage(&state.history(), page_of_events(&state.history()));

        let listed = succeed(fogwarn().arg("events").arg(state.path()));
        assert!(text(&listed.stderr).contains("is damaged"));
        let node = state.node(&[]);
        let totals = reported(&node, "/report").unwrap();
        assert!(has_lost_one_page(totals), "{totals:?}");
        assert!(node.await_log("it was damaged").contains("ERROR"));
        assert_eq!(node.metric("history_set_aside"), 1.0);

        stop(node);
        assert_eq!(succeed(fogwarn().arg("events").arg(state.path())).stdout, listed.stdout);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn the_rows_after_a_damaged_page_reach_the_hub() {
    let (server, of_node, of_hub) = (Server::open(), State::with_history(2000, 1), State::empty());
    damage(&of_node.history(), page_of_events(&of_node.history()));
    let (hub, _node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
    eventually("the events", || reported(&hub, "/report").filter(|&totals| has_lost_one_page(totals)));
}

#[test]
#[ignore = "needs nats-server"]
fn a_damaged_hub_saves_its_rows_and_gets_the_rest_from_its_nodes() {
    let (server, of_node, of_hub) = (Server::open(), State::with_history(2000, 1), State::empty());
    let (hub, node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
    await_ranked(&hub, "pole", [COUNTED, 2000]);
    await_all_sent(&node);
    [node, hub].into_iter().for_each(stop);
    damage(&of_hub.file("hub.sqlite"), page_of_events(&of_hub.file("hub.sqlite")));

    let hub = of_hub.hub(&server);
    hub.await_log("it was damaged");
    assert!(has_lost_one_page(reported(&hub, "/report?node=pole").unwrap()));
    let _node = of_node.fleet_node(&server.access(), "pole");
    await_ranked(&hub, "pole", [COUNTED, 2000]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_hub_that_loses_its_list_of_nodes_starts_and_counts_nothing_twice() {
    for tables in [&["nodes"][..], &["nodes", "facts", "histories"]] {
        let (server, of_node, of_hub) = (Server::open(), State::with_history(100, 1), State::empty());
        let (hub, node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
        await_ranked(&hub, "pole", [COUNTED, 100]);
        [node, hub].into_iter().for_each(stop);
        for table in tables {
            let page = of_hub.number(
                "hub.sqlite",
                &format!("SELECT rootpage - 1 FROM sqlite_schema WHERE name = '{table}'"),
            );
            damage(&of_hub.file("hub.sqlite"), page as u64);
        }

        let (hub, _node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
        await_ranked(&hub, "pole", [COUNTED, 100]);
        assert_eq!(
            (reported(&hub, "/report"), hub.metric("clock_jump_seconds")),
            (Some([COUNTED, 100]), 0.0)
        );
    }
}

fn with_unknown_words() -> State {
    let state = State::with_history(4, 1);
    let nth = |number| format!("number = (SELECT min(number) + {number} FROM events)");
    state.sql(&format!(
        "UPDATE events SET kind = '=u_turn<b>' WHERE {}; UPDATE events SET type = 'wrong_way' WHERE {};
         UPDATE events SET road_user_1 = 'tram' WHERE {};",
        nth(0),
        nth(1),
        nth(2)
    ));
    state
}

#[test]
fn an_event_of_an_unknown_kind_is_shown_as_unknown() {
    let state = with_unknown_words();
    let events = state.events();
    assert_eq!([&events[0]["kind"], &events[1]["type"], &events[2]["road_users"][0]], ["unknown"; 3]);
    assert_eq!([&events[0]["type"], &events[3]["kind"]], ["near_miss", "crossing"]);

    succeed(fogwarn().arg("report").arg(state.path()).arg("--out").arg(state.file("page")));
    let page = fs::read_to_string(state.file("page")).unwrap();
    assert!(page.contains("<td>Unknown</td>") && page.contains("<dt>events of an unknown type</dt><dd>1<"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_hub_keeps_an_event_of_an_unknown_kind_with_its_words() {
    let (server, of_node, of_hub) = (Server::open(), with_unknown_words(), State::empty());
    let (hub, _node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
    await_reported(&hub, [COUNTED, 3]);

    assert_eq!(hub.json("/api/v1/events")["events"][3]["kind"], "unknown");
    let kept =
        "SELECT count(*) FROM events WHERE kind = '=u_turn<b>' OR type = 'wrong_way' OR road_user_1 = 'tram'";
    assert_eq!(of_hub.number("hub.sqlite", kept), 3);
}

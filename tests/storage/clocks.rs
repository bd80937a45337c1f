//! Clocks that are wrong at a start, or jump while the program runs.

use nix::sys::signal::Signal;

use crate::common::bridge::drive;
use crate::common::cars::crossing;
use crate::common::clock::FakeClock;
use crate::common::fleet::Server;
use crate::common::node::Node;
use crate::common::{eventually, setting, unix_us};
use crate::state::{DAY_US, PASSAGES, QUARTER_US, State, await_ranked, await_reported, stop};

const DAY_S: i64 = 86_400;
const GPS_ERA_S: i64 = 1024 * 7 * DAY_S;

/// Two passages, a warning and a near miss.
fn crash(node: &Node) {
    drive(crossing(4.0), &mut node.bridges(), 6.0);
    eventually("the near miss", || (node.metric("near_misses_total") > 0.0).then_some(()));
}

#[test]
#[ignore = "needs libfaketime"]
fn a_start_or_a_jump_far_ahead_deletes_nothing_and_is_reported() {
    for ahead_s in [500 * DAY_S, GPS_ERA_S] {
        let (state, clock) = (State::with_history(50, 10), FakeClock::new(ahead_s));
        // The first start migrates the file, and the second finds the wrong time stored in it.
        let node = Node::launch(clock.fogwarn(), &[&state.setting()]);
        node.await_log("the clock has jumped ahead");
        assert!((node.metric("clock_jump_seconds") - ahead_s as f64).abs() < DAY_S as f64);
        stop(node);
        stop(Node::launch(clock.fogwarn(), &[&state.setting()]));

        clock.set(0);
        let node = Node::launch(clock.fogwarn(), &[&state.setting()]);
        node.await_log("the clock has jumped back");
        clock.set(ahead_s);
        node.await_log("the clock has jumped ahead");
        stop(node);

        await_reported(&state.node(&[]), [960 * PASSAGES, 50]);
    }
}

#[test]
fn rows_that_really_are_too_old_still_go() {
    let state = State::with_history(100, 10);
    let node = state.node(&["history.keep_days=4"]);
    node.await_log("older than keep_days");
    stop(node);
    assert!((39..=41).contains(&state.events().len()));
}

#[test]
#[ignore = "needs libfaketime and nats-server"]
fn a_hubs_ranking_outlasts_a_start_with_a_wrong_clock() {
    let (server, of_node, of_hub) = (Server::open(), State::with_history(50, 10), State::empty());
    let totals = [960 * PASSAGES, 50];
    let (hub, node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
    await_ranked(&hub, "pole", totals);
    [node, hub].into_iter().for_each(stop);

    for off_s in [35 * DAY_S, -35 * DAY_S, GPS_ERA_S] {
        let settings = [server.access()[0].clone(), setting("hub.state_dir", of_hub.path())];
        let clock = FakeClock::new(off_s);
        let hub = Node::launch_hub(clock.fogwarn(), &[&settings[0], &settings[1]]);
        eventually("the page to say so", || hub.get("/").1.contains("clock has jumped").then_some(()));
        stop(hub);

        let hub = of_hub.hub(&server);
        await_ranked(&hub, "pole", totals);
        stop(hub);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn totals_that_are_lost_are_rebuilt_from_the_rows() {
    let (server, of_node, of_hub) = (Server::open(), State::with_history(50, 10), State::empty());
    let (hub, node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
    await_ranked(&hub, "pole", [960 * PASSAGES, 50]);
    [node, hub].into_iter().for_each(stop);

    rusqlite::Connection::open(of_hub.file("hub.sqlite")).unwrap().execute("DELETE FROM days", []).unwrap();
    await_ranked(&of_hub.hub(&server), "pole", [960 * PASSAGES, 50]);
}

#[test]
#[ignore = "needs libfaketime and nats-server"]
fn what_was_stored_while_the_clock_was_behind_is_corrected_and_sent() {
    let case = |behind_s: i64| {
        let (server, of_node, of_hub) = (Server::open(), State::with_history(5, 1), State::empty());
        let (hub, before) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
        await_ranked(&hub, "pole", [96 * PASSAGES, 5]);
        stop(before);

        let (clock, started_us) = (FakeClock::new(-behind_s), unix_us());
        let node =
            Node::launch(clock.fogwarn(), &[&of_node.setting(), &server.access()[0], "fleet.name=pole"]);
        crash(&node);
        let totals = [96 * PASSAGES + 2, 6];
        await_reported(&hub, totals);

        clock.set(0);
        let since = format!("time_us > {started_us} - {QUARTER_US} - 60e6");
        let recent = [
            format!("SELECT count(*) FROM events WHERE {since}"),
            format!("SELECT sum(unknown) FROM traffic WHERE {since}"),
        ];
        for (state, file) in [(&of_node, "history.sqlite"), (&of_hub, "hub.sqlite")] {
            let recent = recent.clone().map(|query| format!("SELECT coalesce(({query}), 0)"));
            eventually("the right times", || {
                recent.iter().all(|query| state.number(file, query) == 2).then_some(())
            });
        }
        await_ranked(&hub, "pole", totals);
        [&node, &hub].into_iter().for_each(|server| await_reported(server, totals));

        let newest_s = of_node.events().pop().unwrap()["time"].as_f64().unwrap();
        assert!((3.0..20.0).contains(&(newest_s - started_us as f64 / 1e6)), "{newest_s}");
    };
    std::thread::scope(|scope| [3600, 730 * DAY_S].map(|behind_s| drop(scope.spawn(move || case(behind_s)))));
}

#[test]
#[ignore = "needs libfaketime"]
fn rows_of_a_run_whose_clock_never_came_right_are_kept() {
    let (state, clock) = (State::with_history(5, 1), FakeClock::new(-730 * DAY_S));
    let mut node = Node::launch(clock.fogwarn(), &[&state.setting()]);
    crash(&node);
    node.stop(Signal::SIGTERM);

    stop(state.node(&[]));
    let events = state.events();
    let old = events
        .iter()
        .filter(|event| event["time"].as_f64().unwrap() * 1e6 < (unix_us() - 700 * DAY_US) as f64);
    assert_eq!((events.len(), old.count()), (7, 2));
}

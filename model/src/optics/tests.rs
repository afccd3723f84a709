//! Each case steers the switches wrongly in one way, which the check must name.

use fdlgen_spec::{Arrival, Request};

use super::*;

const OUT: Route = Route::Output { wavelength: 0 };

fn fibre(line: u32) -> Route {
    Route::Fibre { line, wavelength: 0 }
}

/// `entries` are (slot, route), and `exits` are (slot, line, route). Every burst has `size`.
fn complaint(
    buffer: &str,
    size: u32,
    entries: &[(u64, Route)],
    exits: &[(u64, u32, Route)],
) -> String {
    let mut optics =
        Optics::new(&Design::parse(&format!("ports = 2\nbuffer = {{ {buffer} }}")).unwrap());
    let checked = (0..20).try_for_each(|slot| {
        let routes = (0..).zip(entries).filter(|(_, entry)| entry.0 == slot);
        let (bursts, entries): (Vec<_>, Vec<_>) = (0..)
            .zip(routes)
            .map(|(port, (id, entry))| {
                let request = Request { size, ..Request::default() };
                (Burst { id, arrival: Arrival { slot, port, request } }, (port, entry.1))
            })
            .unzip();
        let exits = exits.iter().filter(|exit| exit.0 == slot).map(|&(_, line, route)| Exit {
            line,
            link: 0,
            route,
        });
        optics.slot(
            slot,
            &bursts,
            &Steering { entries, exits: exits.collect(), ..Steering::default() },
            &mut Vec::new(),
        )
    });
    checked.err().unwrap_or_default()
}

#[test]
fn feed_forward_faults_are_seen() {
    let buffer = "kind = 'feed-forward', delays = [0, 4, 9], max_size = 5, guard = 1";
    assert_eq!(complaint(buffer, 4, &[(0, fibre(0)), (1, fibre(1))], &[]), "");
    assert_eq!(
        complaint(buffer, 5, &[(0, fibre(0)), (1, fibre(1))], &[]),
        "bursts 0 and 1 collide on wavelength 0 in slot 5"
    );
    assert_eq!(complaint(buffer, 1, &[(0, fibre(3))], &[]), "there is no line 3");
    assert!(complaint(buffer, 6, &[(0, fibre(0))], &[]).contains("out of range"));
}

#[test]
fn priority_faults_are_seen() {
    let buffer = "kind = 'priority', positions = 4, policy = 'pbs', thresholds = [2]";
    assert_eq!(complaint(buffer, 1, &[(0, fibre(2))], &[(2, 2, OUT)]), "");
    assert!(
        complaint(buffer, 1, &[(0, fibre(2)), (0, fibre(2))], &[])
            .contains("collide entering line 2")
    );
    assert!(complaint(buffer, 1, &[(0, fibre(2))], &[]).contains("vanishes"));
    assert!(
        complaint(buffer, 1, &[(0, fibre(2)), (1, fibre(1))], &[(2, 1, OUT)]).contains("vanishes")
    );
    assert!(complaint(buffer, 1, &[(0, fibre(2))], &[(2, 1, OUT)]).contains("dark"));
}

#[test]
fn loop_faults_are_seen() {
    let buffer = "kind = 'loop', loops = 2, size = 3, max_circulations = 2";
    assert_eq!(complaint(buffer, 3, &[(0, OUT), (1, fibre(0))], &[(4, 0, OUT)]), "");
    assert!(complaint(buffer, 3, &[(0, OUT), (2, OUT)], &[]).contains("collide at the output"));
    assert!(
        complaint(buffer, 3, &[(0, fibre(1)), (3, fibre(1))], &[]).contains("collide in loop 1")
    );
    assert!(complaint(buffer, 3, &[(0, fibre(1))], &[(4, 1, OUT)]).contains("cut in two"));
    assert!(complaint(buffer, 3, &[(0, fibre(1))], &[]).contains("more than 2 times"));
}

#[test]
fn recirculating_faults_are_seen() {
    let buffer = "kind = 'recirculating', delays = [5], max_size = 3, max_circulations = 1, line_holds = 'one'";
    assert_eq!(complaint(buffer, 3, &[(0, OUT), (1, fibre(0))], &[(6, 0, OUT)]), "");
    assert!(
        complaint(buffer, 3, &[(0, fibre(0)), (2, fibre(0))], &[])
            .contains("collide entering line 0")
    );
    assert!(
        complaint(buffer, 3, &[(0, fibre(0)), (4, fibre(0))], &[]).contains("holds one already")
    );
    assert!(
        complaint(buffer, 3, &[(0, fibre(0)), (3, OUT)], &[(5, 0, OUT)])
            .contains("collide on link 0")
    );
    assert!(complaint(buffer, 3, &[(0, fibre(0))], &[]).contains("vanishes"));
    assert!(
        complaint(buffer, 3, &[(0, fibre(0))], &[(5, 0, fibre(0))]).contains("more than 1 times")
    );
}

/// Two bursts of two slots come on wavelength 0, in slots 0 and 1. `steer` has the rest of each slot's steering.
fn complaint_with(buffer: &str, routes: [Route; 2], steer: impl Fn(u64) -> Steering) -> String {
    let mut optics =
        Optics::new(&Design::parse(&format!("buffer = {{ {buffer}, max_size = 2 }}")).unwrap());
    let checked = (0..20).try_for_each(|slot| {
        let (route, request) =
            (routes.get(slot as usize), Request { size: 2, ..Request::default() });
        let bursts = Vec::from_iter(
            route.map(|_| Burst { id: slot, arrival: Arrival { slot, port: 0, request } }),
        );
        let steering =
            Steering { entries: Vec::from_iter(route.map(|&route| (0, route))), ..steer(slot) };
        optics.slot(slot, &bursts, &steering, &mut Vec::new())
    });
    checked.err().unwrap_or_default()
}

#[test]
fn converter_faults_are_seen() {
    let with = |converters: [Option<u32>; 2]| {
        let steer = |slot: u64| Steering {
            conversions: Vec::from_iter(
                converters.get(slot as usize).copied().flatten().map(|own| (0, own)),
            ),
            ..Steering::default()
        };
        let routes = [1, 2].map(|wavelength| Route::Fibre { line: 0, wavelength });
        complaint_with(
            "kind = 'feed-forward', lines = 0, wavelengths = 3, converters = 2",
            routes,
            steer,
        )
    };
    assert_eq!(with([Some(0), Some(1)]), "");
    assert_eq!(with([Some(1), Some(1)]), "bursts 0 and 1 collide in converter 1 in slot 1");
    assert_eq!(with([Some(0), None]), "burst 1 goes from wavelength 0 to 2 with no converter");
    assert_eq!(with([Some(0), Some(2)]), "there is no converter 2");
}

#[test]
fn faults_between_stages_are_seen() {
    // Each hop is (slot, lane, line).
    let with = |routes: [u32; 2], hops: &[(u64, u32, u32)]| {
        let steer = |slot| Steering {
            hops: hops
                .iter()
                .filter(|hop| hop.0 == slot)
                .map(|&(_, lane, line)| Hop { lane, line })
                .collect(),
            ..Steering::default()
        };
        complaint_with(
            "kind = 'multi-stage', stages = [[0, 3], [0, 3, 9]]",
            routes.map(fibre),
            steer,
        )
    };
    assert_eq!(with([0, 1], &[(0, 0, 0), (4, 1, 0)]), "");
    assert!(with([0, 2], &[(0, 0, 0), (1, 0, 1)]).contains("collide at line 0 of stage 0"));
    assert!(
        with([1, 0], &[(1, 0, 1), (3, 1, 0)]).contains("was given route 0, and has taken route 2")
    );
    assert!(with([2, 1], &[(0, 0, 1), (4, 1, 0)]).contains("collide at the output in slot 4"));
    assert!(with([0, 1], &[(0, 0, 0), (5, 1, 0)]).contains("no switch is set"));
    assert!(with([0, 1], &[(0, 0, 0), (3, 1, 0)]).contains("where no burst starts"));
    assert!(with([0, 1], &[(0, 0, 3)]).contains("stage 1 has no line 3"));
}

use std::fmt;

use fdlgen_model::Burst;
use fdlgen_spec::{Design, Field, Request, Route, Steering};
use itertools::{EitherOrBoth, Itertools};
use serde::Serialize;

/// The first thing that the hardware did wrong.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// `"traffic"` or `"stress"`.
    pub phase: &'static str,
    /// Clock edges since the simulation began.
    pub cycle: u64,
    /// The slot whose decisions were due, counted from the last reset.
    pub slot: u64,
    pub request: String,
    pub expected: String,
    pub actual: String,
    /// What the light would have done, if the optics check failed too.
    pub optics: Option<String>,
    /// The gates are wrong, after bursts have come too close on one input.
    #[serde(skip)]
    pub follows_crowding: bool,
}

impl Mismatch {
    /// A fault in the outputs as a whole.
    pub(crate) fn of_outputs(expected: &str, actual: String) -> Self {
        Self { request: "any".into(), expected: expected.into(), actual, ..Self::default() }
    }

    /// The first route on which model and hardware differ.
    pub(crate) fn between(
        design: &Design,
        bursts: &[Burst],
        expected: &Steering,
        actual: &Steering,
    ) -> Self {
        let route = |route: Route| describe_route(design, route);
        let entries = |steering: &Steering| {
            let through = |port| {
                steering
                    .converter_of(port)
                    .map(|own| format!(", converter {own}"))
                    .unwrap_or_default()
            };
            let deflected =
                |port| if steering.deflections.contains(&port) { ", deflected" } else { "" };
            steering
                .entries
                .iter()
                .map(|&(port, to)| (port, route(to) + &through(port) + deflected(port)))
                .collect_vec()
        };
        let exits = |steering: &Steering| {
            let link = |link| {
                if design.shape().links > 1 { format!(", link {link}") } else { String::new() }
            };
            steering
                .exits
                .iter()
                .map(|exit| (exit.line, route(exit.route) + &link(exit.link)))
                .collect_vec()
        };
        let on_port = |port| match bursts.iter().find(|burst| burst.arrival.port == port) {
            Some(burst) => format!(
                "number {} on port {port}{}",
                burst.id,
                describe_request(design, &burst.arrival.request)
            ),
            None => format!("none on port {port}"),
        };
        let in_entries = first_difference(entries(expected), entries(actual))
            .map(|(port, routes)| (on_port(port), routes));
        let in_exits = || {
            first_difference(exits(expected), exits(actual))
                .map(|(line, routes)| (format!("the light at the end of line {line}"), routes))
        };
        let hops = |steering: &Steering| {
            steering
                .hops
                .iter()
                .map(|hop| (hop.lane, format!("line {} of the next stage", hop.line)))
                .collect_vec()
        };
        let in_hops = || {
            first_difference(hops(expected), hops(actual))
                .map(|(lane, lines)| (format!("the light at lane {lane} of stage_valid"), lines))
        };
        let same = || {
            ("any".into(), ["light that stays apart".into(), "the model's own decisions".into()])
        };
        let (request, [expected, actual]) =
            in_entries.or_else(in_exits).or_else(in_hops).unwrap_or_else(same);
        Self { request, expected, actual, ..Self::default() }
    }
}

fn first_difference(
    expected: Vec<(u32, String)>,
    actual: Vec<(u32, String)>,
) -> Option<(u32, [String; 2])> {
    let nothing = || "no decision".to_owned();
    expected.into_iter().merge_join_by(actual, |a, b| a.0.cmp(&b.0)).find_map(|pair| match pair {
        EitherOrBoth::Both(expected, actual) => {
            (expected != actual).then_some((expected.0, [expected.1, actual.1]))
        }
        EitherOrBoth::Left(expected) => Some((expected.0, [expected.1, nothing()])),
        EitherOrBoth::Right(actual) => Some((actual.0, [nothing(), actual.1])),
    })
}

fn describe_route(design: &Design, route: Route) -> String {
    let text = route.to_string();
    let booked_early = matches!(route, Route::Fibre { .. }) && design.shape().circulates;
    if design.shape().wavelengths == 1 || booked_early {
        text.replace(", wavelength 0", "")
    } else {
        text
    }
}

fn describe_request(design: &Design, request: &Request) -> String {
    let fields = [
        (Field::ReqSize, request.size),
        (Field::ReqOffset, request.offset),
        (Field::ReqClass, request.class),
        (Field::ReqLink, request.link),
        (Field::ReqWavelength, request.wavelength),
        (Field::ReqInput, request.input),
    ];
    let used = fields.into_iter().filter(|field| design.interface().port(field.0).is_some());
    let range = if design.shape().admits(request) { "" } else { " (out of range)" };
    used.map(|(field, value)| format!(", {} {value}", field.name().trim_start_matches("req_")))
        .join("")
        + range
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { phase, cycle, slot, request, expected, actual, optics, .. } = self;
        write!(
            f,
            "MISMATCH in slot {slot} (cycle {cycle}, {phase})\n  request   {request}\n  expected  {expected}\n  actual    {actual}"
        )?;
        optics.iter().try_for_each(|optics| write!(f, "\n  optics    {optics}"))
    }
}

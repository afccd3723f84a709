//! Links that each have a buffer of their own. Each sees a thinned stream of the requests.

use fdlgen_spec::{Arrivals, Design, Law, Traffic};
use itertools::Itertools;

use crate::{Analysis, Attempt, ClassAnalysis};

/// `of_one` analyses a design of one link.
pub(crate) fn analyze(
    design: &Design,
    traffic: &Traffic,
    of_one: impl Fn(&Design, &Traffic) -> Attempt<Analysis>,
) -> Attempt<Analysis> {
    // Links with the same share are analysed once, and weigh as much as they do together.
    let shares = traffic.link.support().map(|(_, share)| share).sorted_by(f64::total_cmp);
    let (mut distinct, mut weights, mut parts) = (Vec::new(), Vec::new(), Vec::new());
    for (count, share) in shares.dedup_with_count() {
        let (design, traffic) = one_link(design, traffic, share)?;
        parts.push(of_one(&design, &traffic)?);
        weights.push(share * count as f64);
        distinct.push(share);
    }
    let overall = |own: &Analysis| ClassAnalysis { loss: own.loss, mean_delay: own.mean_delay };
    let mixed = |figures: &dyn Fn(&Analysis) -> ClassAnalysis| {
        overall(&Analysis::of_classes(&weights, parts.iter().map(figures).collect()))
    };
    let mixed_shares = |list: fn(&Analysis) -> &Vec<f64>| {
        let sent = || {
            weights.iter().zip(&parts).map(|(weight, own)| (weight * (1.0 - own.loss), list(own)))
        };
        let total = sent().map(|own| own.0).sum::<f64>().max(f64::MIN_POSITIVE);
        let at =
            |place| sent().map(|(sent, list)| sent * list.get(place).unwrap_or(&0.0)).sum::<f64>();
        (0..sent().map(|own| own.1.len()).max().unwrap_or(0))
            .map(|place| at(place) / total)
            .collect()
    };
    let of_link = |link: usize| {
        let share = traffic.link.probabilities().get(link);
        let part = distinct.iter().position(|own| Some(own) == share);
        part.map_or(ClassAnalysis::default(), |part| overall(&parts[part]))
    };
    let (ClassAnalysis { loss, mean_delay }, busiest) = (mixed(&overall), &parts[parts.len() - 1]);
    Ok(Analysis {
        loss,
        mean_delay,
        exact: parts.iter().all(|own| own.exact),
        predicts_loss: parts.iter().all(|part| part.predicts_loss),
        warnings: parts.iter().flat_map(|part| part.warnings.clone()).unique().collect(),
        classes: (0..busiest.classes.len()).map(|class| mixed(&|own| own.classes[class])).collect(),
        links: (0..design.shape().links as usize).map(of_link).collect(),
        line_probabilities: mixed_shares(|own| &own.line_probabilities),
        circulations: mixed_shares(|own| &own.circulations),
        // These are of one link, so they stand for all only if all are alike.
        figures: if parts.len() == 1 { busiest.figures.clone() } else { Default::default() },
        ..busiest.clone()
    })
}

/// The link that gets `share` of the requests, as a design of its own.
fn one_link(design: &Design, traffic: &Traffic, share: f64) -> Attempt<(Design, Traffic)> {
    let load = traffic.load * f64::from(design.shape().links) * share;
    let mut settings = vec![
        "buffer.links=1".into(),
        "traffic.link_shares=[1]".into(),
        format!("traffic.load={load:e}"),
    ];
    match &traffic.arrivals {
        Arrivals::Bernoulli { .. } | Arrivals::Serial(_) => {}
        Arrivals::Poisson { batch, .. } => {
            let any = Law::from_weights(thinned(batch, share).probabilities()[1..].into());
            settings.push(format!("traffic.batch={:?}", any.probabilities()));
        }
        _ => {
            return Err(
                "what one of several links sees of these arrivals is not of the same law".into()
            );
        }
    }
    let own = design.with(&settings).map_err(|error| error.message().to_owned())?;
    let mut own_traffic = own.traffic().map_err(|error| error.message().to_owned())?.clone();
    // An input is as busy with the other links' bursts as with this one's.
    if matches!(traffic.arrivals, Arrivals::Serial(_)) {
        own_traffic.arrivals = traffic.arrivals.clone();
    }
    // The ports limit the requests of all links together.
    if let Arrivals::Poisson { count, .. } = &mut own_traffic.arrivals {
        *count = thinned(&traffic.requests_per_slot(design.ports()), share);
    }
    Ok((own, own_traffic))
}

/// What is left of a count if each is kept with the probability `share`.
fn thinned(count: &Law, share: f64) -> Law {
    let mut weights = vec![0.0; count.largest() as usize + 1];
    for (all, chance) in count.support() {
        for (kept, then) in Law::binomial(all, share).support() {
            weights[kept as usize] += chance * then;
        }
    }
    Law::from_weights(weights)
}

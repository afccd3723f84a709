//! `links`: a buffer for each output, in every command.

use serde_json::Value;

use crate::support::{Folder, assert_close, example, number};

fn losses(run: &Value) -> Vec<f64> {
    run["links"].as_array().unwrap().iter().map(|link| number(&link["loss"])).collect()
}

#[test]
fn theory_gives_each_links_loss() {
    let favoured = "--set buffer.links=3 --set traffic.link_shares=[3,2,0] --set ports=3";
    for (name, settings) in [
        ("single", "--set buffer.lines=3 --set traffic.load=0.5"),
        ("priority", "--set buffer.positions=5 --set buffer.thresholds=[3] --set traffic.load=0.6"),
        (
            "single",
            "--set buffer.lines=3 --set traffic.arrivals=poisson --set traffic.batch=[0.5,0.5]",
        ),
    ] {
        let (folder, flags) = (Folder::with(&example(name)), format!("{favoured} {settings}"));
        let (theory, run) = (folder.json("analyze", &flags), folder.json("sim", &flags));
        let (exact, measured) = (losses(&theory), losses(&run));
        assert!(theory["exact"] == true && exact[0] > 1.2 * exact[1], "{theory:#}");
        assert_eq!((exact[2], &run["links"][2]["requests"]), (0.0, &0.into()));
        (0..2).for_each(|link| assert_close(measured[link], exact[link], 0.05, settings));
        for field in ["loss", "mean_delay"] {
            assert_close(number(&run[field]), number(&theory[field]), 0.03, field);
        }
    }
}

#[test]
fn a_shared_pool_has_no_theory_for_unequal_links() {
    let folder = Folder::with(&example("recirculating"));
    let flags = "--set traffic.link_shares=[2,1,1,1]";
    folder.run(&format!("fdlgen analyze design.toml {flags}")).exits(2).says(&["link_shares"]);
    let by_link = losses(&folder.json("sim", flags));
    assert!(by_link[0] > 3.0 * by_link[1]);
    folder
        .run("fdlgen sim design.toml --set traffic.link_shares=[1,1]")
        .exits(2)
        .says(&["contradicts buffer.links = 4"]);
}

#[test]
fn optimize_needs_more_lines_for_a_favoured_link() {
    let folder = Folder::with(&example("single").replace("lines = 16", "lines = 4\nlinks = 2"));
    let lines = |shares: &str| {
        let flags =
            format!("--loss 1e-3 --set traffic.load=0.4 --set traffic.link_shares={shares}");
        number(&folder.json("optimize", &flags)["design"]["buffer"]["lines"])
    };
    assert!(lines("[3,2]") > lines("[1,1]"));
}

#[test]
fn links_share_a_scheduler_where_that_is_smaller() {
    let folder = Folder::with(&example("burst_4x4"));
    let form = |flags: &str| folder.json("gen", flags)["form"].clone();
    assert_eq!(form(""), "shared election");
    assert_eq!(form("--set buffer.links=2 --set buffer.max_offset=0"), "sorted list by lines");
}

#[test]
fn a_gate_to_the_wrong_link_is_found() {
    let folder = Folder::with(&example("gates").replace("lines = 3", "lines = 3\nlinks = 2"));
    let flags = "--engine icarus --requests 300 --stress 0 --set gates.inputs=16";
    folder.json("verify", flags);
    folder.json("gen", "-o . --set gates.inputs=16");
    let swapped = folder
        .read("gated.v")
        .replace("way_group = due_way_group[0]", "way_group = ~due_way_group[0]");
    assert!(swapped != folder.read("gated.v"));
    folder.write("edited.v", swapped);
    let line = format!("fdlgen verify design.toml --verilog edited.v {flags}");
    folder.run(&line).exits(1).says(&["gate_open"]);
}

#[test]
fn the_board_counts_each_links_losses() {
    let flags =
        "--set buffer.links=2 --set traffic.link_shares=[3,2] --set ports=4 --set traffic.load=1.1";
    let folder = Folder::with(&example("priority"));
    let board = losses(&folder.json("board-test", &format!("--simulate --requests 2e5 {flags}")));
    let exact = losses(&folder.json("analyze", flags));
    assert_close(board[0], exact[0], 0.05, "link 0");
    assert!(board[1] < board[0] / 5.0, "{board:?}");
}

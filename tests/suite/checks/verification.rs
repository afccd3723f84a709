//! `verify` passes what is right, and catches what is planted.

use fdlgen::{Design, Workload};
use fdlgen_verify::{Dut, EngineKind, Mismatch, Plan, Simulator, Sinks, verify};

use crate::support::{ENGINES, Folder, assert_close, example, example_names, number};

#[test]
fn every_example_verifies_with_the_fates_that_sim_gives() {
    for name in example_names() {
        let folder = Folder::with(&example(&name));
        let model = folder.json("sim", "--requests 3000 --seed 7 --decisions model.csv");
        let hardware =
            folder.json("verify", "--requests 3000 --seed 7 --decisions hardware.csv --stress 1e5");
        assert_eq!(
            (&hardware["engine"], &hardware["mismatches"]),
            (&"verilator".into(), &0.into())
        );
        assert!(folder.read("model.csv") == folder.read("hardware.csv"), "{name}");
        for field in ["requests", "sent", "lost", "loss", "mean_delay", "line_use", "circulations"]
        {
            assert_eq!(model[field], hardware[field], "{name}: {field}");
        }
        // No port shows the causes or the content, but both must fit what the ports show.
        let causes = model["loss_by_cause"].as_object().unwrap().values().map(number);
        assert_eq!(causes.sum::<f64>(), number(&hardware["lost"]), "{name}");
        if name == "loops" {
            let size = *Design::parse(&example(&name)).unwrap().shape().sizes.end();
            let [sent, delay, slots] =
                ["sent", "mean_delay", "slots"].map(|key| number(&hardware[key]));
            let by_littles_law = sent * (delay + f64::from(size)) / slots;
            assert_close(number(&model["mean_content"]), by_littles_law, 0.005, "content");
        }
    }
}

#[test]
fn the_figures_of_a_faulty_core_are_its_own() {
    let folder = Folder::with(&example("single"));
    folder.plant("6'd63: divided = {5'd7, 4'd1}", "6'd63: divided = {5'd8, 4'd1}");
    folder.write("trace.csv", "slot,size\n7,63\n9,1\n");
    let model = folder.json("sim", "--trace trace.csv");
    let line = "fdlgen verify design.toml --trace trace.csv --verilog edited.v --engine icarus";
    let hardware = folder.run(&format!("{line} --decisions fates.csv --json")).exits(1).json();
    assert!(model["line_use"][7] == 1 && hardware["line_use"][8] == 1, "{hardware}");
    assert!(model["mean_delay"] == 35.0 && hardware["mean_delay"] == 40.0);
}

#[test]
fn an_empty_trace_is_no_pass_and_one_request_no_certainty() {
    let folder = Folder::with(&example("single"));
    folder.write("empty.csv", "slot,size\n");
    folder.write("no_cycles.csv", "# fdlgen stimulus 1\nrst,req_valid,req_size\n");
    for command in [
        "verify --trace empty.csv",
        "verify --trace no_cycles.csv",
        "board-test --simulate --trace empty.csv",
    ] {
        folder.run(&format!("fdlgen {command} design.toml")).exits(2).says(&["holds no request"]);
    }
    folder.run("fdlgen sim design.toml --trace empty.csv").exits(0).says(&["holds no request"]);
    let one = folder.json("sim", "--requests 1");
    assert!(one["mean_delay"] == 0.0 && number(&one["mean_delay_ci95"][1]) > 150.0, "{one}");
}

#[test]
fn stress_goes_beyond_the_traffic() {
    let stress = &Folder::with(&example("single")).json(
        "verify",
        "--engine rust --requests 10 --stress 3000 --set clock_enable=true --set ports=2",
    )["stress"];
    for kind in ["out_of_range", "full_slots", "resets", "stalls"] {
        assert!(number(&stress[kind]) > 0.0, "{stress}");
    }
    assert!(number(&stress["longest_idle"]) > 512.0);
}

#[test]
fn without_verilator_the_rust_engine_runs_and_says_so() {
    let folder = Folder::with(&example("single"));
    let without_tools =
        |line| crate::support::Ran::from(folder.command(line).env("PATH", "").output().unwrap());
    without_tools("fdlgen verify design.toml --requests 20 --stress 500")
        .exits(0)
        .says(&["rust, ", "PASS"]);
    without_tools("fdlgen verify design.toml --engine icarus")
        .exits(3)
        .says(&["iverilog was not found", "apt install iverilog"]);
}

/// Runs the default stress on the one-wavelength example, with `from` replaced by `to`.
fn with_fault(engine: EngineKind, settings: &[&str], from: &str, to: &str) -> Mismatch {
    let design = Design::parse(&example("single")).unwrap().with(settings).unwrap();
    let mut dut = Dut::from(fdlgen::generate(&design).unwrap());
    assert!(dut.verilog.contains(from), "{from}");
    dut.verilog = dut.verilog.replace(from, to);
    let plan = Plan {
        workload: Some(Workload::Traffic { requests: 50, seed: 1 }),
        stress_cycles: Plan::usual_stress_cycles(&design, engine),
        replay: None,
        seed: 1,
    };
    verify(&Simulator::new(&design, &dut, engine).unwrap(), &plan, Sinks::default())
        .unwrap()
        .mismatch
        .expect("the fault was missed")
}

#[test]
fn a_booking_one_slot_short_is_caught_on_both_verilog_engines() {
    for engine in [EngineKind::Verilator, EngineKind::Icarus] {
        let mismatch = with_fault(
            engine,
            &[],
            "6'd63: divided = {5'd7, 4'd1}",
            "6'd63: divided = {5'd7, 4'd0}",
        );
        assert!(
            mismatch.request.contains("port 0, size") && mismatch.expected != mismatch.actual,
            "{mismatch}"
        );
        assert!(mismatch.optics.is_some_and(|optics| optics.contains("collide")));
    }
}

#[test]
fn faults_that_only_stress_reaches_are_caught() {
    assert!(
        with_fault(EngineKind::Icarus, &[], " & in_range", "").request.contains("out of range")
    );
    assert_eq!(
        with_fault(EngineKind::Icarus, &["clock_enable=true"], "else if(ce)", "else").phase,
        "stress"
    );
    let only_at_power_up = "held_steps <= (^held_steps === 1'bx) ? 5'd0 : held_steps;";
    assert_eq!(
        with_fault(EngineKind::Icarus, &[], "held_steps <= 5'd0;", only_at_power_up).phase,
        "stress"
    );
}

#[test]
fn a_missing_reset_shows_as_x() {
    assert!(
        with_fault(EngineKind::Icarus, &[], "held_steps <= 5'd0;", "")
            .actual
            .starts_with("X on dec_")
    );
}

#[test]
fn every_engine_writes_the_same_waveform_once_reset_is_over() {
    let folder = Folder::with(&example("single"));
    folder.write("trace.csv", "slot,size\n0,25\n1,5\n");
    for engine in ENGINES {
        folder.json("verify", &format!("--trace trace.csv --engine {engine} --vcd waves.vcd"));
        let waves = folder.read("waves.vcd");
        let line = waves
            .lines()
            .find_map(|line| line.strip_suffix(" dec_line $end")?.rsplit(' ').next())
            .unwrap();
        // Reset takes 3 cycles, the request is in slot 1, and the latency is 3: cycle 7.
        let cycle = waves.split("#70000\n").nth(1).unwrap().split('#').next().unwrap();
        assert!(cycle.contains(&format!("b00011 {line}\n")), "{engine}: {cycle}");
    }
}

#[test]
fn long_silences_in_a_trace_take_no_time() {
    let folder = Folder::with(&example("loops"));
    folder.write("trace.csv", "slot\n0\n1\n4000000000000\n4000000000001\n");
    let run = folder.json("verify", "--trace trace.csv --engine rust");
    assert!(number(&run["cycles"]) < 2000.0 && run["mean_delay"] == 16.0, "{run}");
}

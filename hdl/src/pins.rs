use fdlgen_spec::{Design, Field};

use crate::kit::*;

/// A core's own ports.
pub(crate) type Pins = Ports<1>;
/// The same ports for a block that watches the core: all are inputs.
pub(crate) type Watched = Ports<0>;

macro_rules! pins {
    (inputs { $($input:ident $input_field:ident)* } outputs { $($output:ident $output_field:ident)* }) => {
        /// Every port that a core may have, one signal for each lane. Those it lacks have no bits.
        #[derive(LogicBlock)]
        pub(crate) struct Ports<const OUTPUT_ROLE: usize> {
            $(pub $input: Vec<Input>,)*
            $(pub $output: Vec<Signal<OUTPUT_ROLE, Word>>,)*
        }

        impl<const OUTPUT_ROLE: usize> Ports<OUTPUT_ROLE> {
            pub(crate) fn new(design: &Design) -> Self {
                let interface = design.interface();
                let lanes = |field| interface.lanes(field) as usize;
                let bits = |field| interface.bits(field) as usize;
                Self {
                    $($input: Input::words(design.ports() as usize, bits(Field::$input_field)),)*
                    $($output: Signal::words(lanes(Field::$output_field), bits(Field::$output_field)),)*
                }
            }

            pub(crate) fn input(&mut self, field: Field) -> &mut [Input] {
                match field {
                    $(Field::$input_field => &mut self.$input,)*
                    _ => &mut [],
                }
            }

            pub(crate) fn output(&self, field: Field) -> &[Signal<OUTPUT_ROLE, Word>] {
                match field {
                    $(Field::$output_field => &self.$output,)*
                    _ => &[],
                }
            }
        }

        impl<const OUTPUT_ROLE: usize> Logic for Ports<OUTPUT_ROLE> {
            fn update(&mut self) {}

            fn connect(&mut self) {
                $(self.$input.iter_mut().for_each(Logic::connect);)*
                $(self.$output.iter_mut().filter(|_| OUTPUT_ROLE == 0).for_each(Logic::connect);)*
            }
        }
    };
}

pins! {
    inputs {
        req_valid ReqValid
        req_size ReqSize
        req_offset ReqOffset
        req_class ReqClass
        req_link ReqLink
        req_wavelength ReqWavelength
        req_input ReqInput
    }
    outputs {
        dec_valid DecValid
        dec_accept DecAccept
        dec_buffered DecBuffered
        dec_line DecLine
        dec_wavelength DecWavelength
        out_valid OutValid
        out_line OutLine
        loop_drop LoopDrop
        ret_valid RetValid
        ret_accept RetAccept
        ret_buffered RetBuffered
        ret_line RetLine
        ret_link RetLink
        ret_wavelength RetWavelength
        gate_open GateOpen
        tune_wavelength TuneWavelength
    }
}

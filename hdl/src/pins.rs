use fdlgen_spec::{Design, Field};

use crate::kit::*;

macro_rules! pins {
    (inputs { $($input:ident $input_field:ident)* } outputs { $($output:ident $output_field:ident)* }) => {
        /// Every port that a core may have, one signal for each lane. Those it lacks have no bits.
        #[derive(LogicBlock)]
        pub(crate) struct Pins {
            $(pub $input: Vec<Input>,)*
            $(pub $output: Vec<Output>,)*
        }

        impl Pins {
            pub(crate) fn new(design: &Design) -> Self {
                let interface = design.interface();
                let lanes = |field| interface.lanes(field) as usize;
                let bits = |field| interface.bits(field) as usize;
                Self {
                    $($input: Input::words(design.ports() as usize, bits(Field::$input_field)),)*
                    $($output: Output::words(lanes(Field::$output_field), bits(Field::$output_field)),)*
                }
            }

            pub(crate) fn input(&mut self, field: Field) -> &mut [Input] {
                match field {
                    $(Field::$input_field => &mut self.$input,)*
                    _ => &mut [],
                }
            }

            pub(crate) fn output(&self, field: Field) -> &[Output] {
                match field {
                    $(Field::$output_field => &self.$output,)*
                    _ => &[],
                }
            }
        }

        impl Logic for Pins {
            fn update(&mut self) {}

            fn connect(&mut self) {
                $(self.$input.iter_mut().for_each(Logic::connect);)*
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
    }
}

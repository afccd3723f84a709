# Written by fdlgen for the top module alone. This clock gives physical.slot_ns.
create_clock -name aclk -period 4.000 [get_ports aclk]

-- Written by fdlgen 0.1.0. kept.md says what each port means.
library ieee;
use ieee.std_logic_1164.all;

package kept_pkg is
    constant kept_latency : natural := 9; -- slots from a request to its decision
    constant kept_reset_cycles : natural := 16; -- edges for which rst must be high

    component kept is
        port (
            clk            : in  std_logic;
            rst            : in  std_logic;
            req_valid      : in  std_logic_vector(1 downto 0);
            req_size       : in  std_logic_vector(5 downto 0);
            req_link       : in  std_logic_vector(1 downto 0);
            req_wavelength : in  std_logic_vector(1 downto 0);
            slot_start     : out std_logic;
            dec_valid      : out std_logic_vector(1 downto 0);
            dec_accept     : out std_logic_vector(1 downto 0);
            dec_line       : out std_logic_vector(3 downto 0);
            dec_wavelength : out std_logic_vector(1 downto 0);
            dec_convert    : out std_logic_vector(1 downto 0)
        );
    end component;

    component kept_axi is
        port (
            aclk              : in  std_logic;
            aresetn           : in  std_logic;
            slot_start        : out std_logic;
            s_axis_req_tvalid : in  std_logic;
            s_axis_req_tready : out std_logic;
            s_axis_req_tdata  : in  std_logic_vector(7 downto 0);
            m_axis_dec_tvalid : out std_logic;
            m_axis_dec_tdata  : out std_logic_vector(7 downto 0);
            s_axil_awaddr     : in  std_logic_vector(11 downto 0);
            s_axil_awprot     : in  std_logic_vector(2 downto 0);
            s_axil_awvalid    : in  std_logic;
            s_axil_awready    : out std_logic;
            s_axil_wdata      : in  std_logic_vector(31 downto 0);
            s_axil_wstrb      : in  std_logic_vector(3 downto 0);
            s_axil_wvalid     : in  std_logic;
            s_axil_wready     : out std_logic;
            s_axil_bresp      : out std_logic_vector(1 downto 0);
            s_axil_bvalid     : out std_logic;
            s_axil_bready     : in  std_logic;
            s_axil_araddr     : in  std_logic_vector(11 downto 0);
            s_axil_arprot     : in  std_logic_vector(2 downto 0);
            s_axil_arvalid    : in  std_logic;
            s_axil_arready    : out std_logic;
            s_axil_rdata      : out std_logic_vector(31 downto 0);
            s_axil_rresp      : out std_logic_vector(1 downto 0);
            s_axil_rvalid     : out std_logic;
            s_axil_rready     : in  std_logic
        );
    end component;
end package;

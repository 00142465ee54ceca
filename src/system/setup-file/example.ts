const LINES = `# Settings for rngate. Everything here is optional.
#
# Type after the colon, save, and start the box with this card.
# The box takes each value and then erases it from this file.
# A line that is left empty changes nothing.
# rngate-report.txt then tells what was taken, and of any mistake.

# The panel is at http://NAME.local, or at http://rngate.local without a name.
# Use letters, digits and dashes.
name:

# Two letters, such as DE, GB or US. It decides which WiFi channels are legal.
country:

# The network to join. If it has no password, write none as its password.
wifi_name:
wifi_password:

# For the hotspot NAME-setup, which the box opens when it has no network.
# If this is never set, the hotspot has the password of your WiFi.
hotspot_password:

# For the panel, of 8 characters or more. It also replaces a lost one.
admin_password:

# The line from your .pub file. SSH is off until there is one; none turns it off.
ssh_key:

# Below the next line you can paste a whole config, in YAML or as rnsd has it.
gateway_config:
`;

/** The file that a new card comes with, in Notepad's line ends. */
export const EXAMPLE = LINES.replaceAll("\n", "\r\n");

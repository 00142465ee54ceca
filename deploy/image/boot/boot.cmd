# Picks a slot, counts the attempt, and runs the script in that slot. No update replaces this file.
# $devnum is the card, from uboot.env or from U-Boot's own search for this script.
#
# The boot state is two copies in U-Boot's redundant format, which RAUC writes with fw_setenv:
# a CRC, a serial number of one byte, then the variables. Debian's U-Boot is built without that
# format, so it is put together here. Only the older copy is ever written, so a power cut leaves
# the newer one whole. Numbers are hexadecimal.

setenv sector_addr 0x2500000
setenv plain_addr 0x2510000
setenv first_sector @FIRST_STATE_SECTOR@
setenv second_sector @SECOND_STATE_SECTOR@

# Loads the copy at $sector and sets $serial, or fails. "env import" wants no serial number.
setenv read_copy 'mmc read $sector_addr $sector 1 && setexpr.b serial *0x2500004 && cp.b $sector_addr $plain_addr 4 && cp.b 0x2500005 0x2510004 1fb && env import -c $plain_addr 1ff BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT'

mmc dev $devnum
setenv first_serial
setenv second_serial
setenv sector $first_sector
if run read_copy; then setenv first_serial $serial; fi
setenv sector $second_sector
if run read_copy; then setenv second_serial $serial; fi

setenv newer first
if test -z "$first_serial"; then
  setenv newer second
elif test -n "$second_serial"; then
  # Serial numbers wrap, so the newer copy is the one that is a little ahead.
  setexpr lead $second_serial - $first_serial
  setexpr lead $lead \& ff
  if itest $lead -gt 0 && itest $lead -lt 80; then setenv newer second; fi
fi

if test $newer = first; then
  setenv sector $first_sector
  setenv older_sector $second_sector
else
  setenv sector $second_sector
  setenv older_sector $first_sector
fi
if run read_copy; then
  echo "rngate: order $BOOT_ORDER, attempts left A $BOOT_A_LEFT, B $BOOT_B_LEFT"
else
  echo "rngate: both copies of the boot state are damaged"
  setenv serial 0
  setenv BOOT_ORDER
fi

setenv slot
setenv pick 'for name in $BOOT_ORDER; do if test -z "$slot"; then if test $name = A && itest 0$BOOT_A_LEFT -gt 0; then setenv slot A; fi; if test $name = B && itest 0$BOOT_B_LEFT -gt 0; then setenv slot B; fi; fi; done'
run pick
if test -z "$slot"; then
  # Weak power alone can use up every attempt, and nobody is there to help: start over.
  echo "rngate: no attempts left, starting over"
  if test -z "$BOOT_ORDER"; then setenv BOOT_ORDER "A B"; fi
  setenv BOOT_A_LEFT @TRIAL_ATTEMPTS@
  setenv BOOT_B_LEFT @TRIAL_ATTEMPTS@
  run pick
fi

if test "$slot" = B; then
  setenv slot_partition 3
  setexpr BOOT_B_LEFT $BOOT_B_LEFT - 1
else
  setenv slot A
  setenv slot_partition 2
  setexpr BOOT_A_LEFT $BOOT_A_LEFT - 1
fi

setexpr serial $serial + 1
env export -c -s 1ff $plain_addr BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT
cp.b $plain_addr $sector_addr 4
mw.b 0x2500004 $serial 1
cp.b 0x2510004 0x2500005 1fb
mmc write $sector_addr $older_sector 1

echo "rngate: starting slot $slot"
load mmc ${devnum}:$slot_partition 0x2600000 slot.scr && source 0x2600000
echo "rngate: slot $slot did not start"
reset

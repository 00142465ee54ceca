# Starts this slot's kernel. boot.cmd has set $devnum, $slot and $slot_partition.

# For finding faults: "kernel_args=console=ttyS1,115200" in kernel-args.txt on the boot partition.
setenv kernel_args
if test -e mmc ${devnum}:1 kernel-args.txt && load mmc ${devnum}:1 0x2700000 kernel-args.txt 400; then
  env import -t -r 0x2700000 $filesize kernel_args
fi

setenv bootargs "rauc.slot=$slot rngate.partition=$slot_partition @KERNEL_ARGS@ $kernel_args"

# All of it lies under 256 MiB, clear of the firmware's device tree on the smallest board.
setenv kernel_comp_addr_r 0x6000000
setenv kernel_comp_size 0x2000000
setenv fdt_high ffffffffffffffff
setenv initrd_high ffffffffffffffff

# The firmware has filled in the device tree for this very board. The copy has room to grow.
fdt addr $fdt_addr
fdt move $fdt_addr 0xc000000 0x40000

if load mmc ${devnum}:$slot_partition 0x4000000 vmlinuz.gz; then
  if load mmc ${devnum}:$slot_partition 0xd000000 initrd.gz; then
    booti 0x4000000 0xd000000:$filesize 0xc000000
  fi
fi

//go:build linux

package box

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// A refusal is a system call that fails with EPERM. With a test, it does so only if one of its arguments passes that.
type refusal struct {
	call     uint32
	argument uint32
	test     *bpf.JumpIf
}

// remounts are the calls by which root could write to a read-only mount.
var remounts = []refusal{
	{call: unix.SYS_MOUNT, argument: 3, test: &bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: unix.MS_REMOUNT}},
	{call: unix.SYS_MOUNT_SETATTR}, {call: unix.SYS_OPEN_TREE_ATTR}, {call: unix.SYS_FSPICK},
	{call: unix.SYS_OPEN_BY_HANDLE_AT},
}

// KeepMountsReadOnly keeps the calling thread's children from making a read-only mount writable.
func KeepMountsReadOnly() error { return refuse(remounts) }

// refuse gives the calling thread a seccomp filter, which its children inherit. It needs CAP_SYS_ADMIN.
func refuse(refusals []refusal) error {
	// These are places in struct seccomp_data. An argument's low half comes first on the processors below.
	const callOffset, architectureOffset, argumentsOffset, argumentSize = 0, 4, 16, 8
	const firstX32Call = 0x40000000
	architecture, isKnown := map[string]uint32{
		"amd64": unix.AUDIT_ARCH_X86_64, "arm64": unix.AUDIT_ARCH_AARCH64, "riscv64": unix.AUDIT_ARCH_RISCV64,
		"386": unix.AUDIT_ARCH_I386, "arm": unix.AUDIT_ARCH_ARM, "ppc64le": unix.AUDIT_ARCH_PPC64LE,
	}[runtime.GOARCH]
	if !isKnown {
		return fmt.Errorf("system calls cannot be filtered on %s", runtime.GOARCH)
	}
	load := func(offset uint32) bpf.Instruction { return bpf.LoadAbsolute{Off: offset, Size: 4} }
	refused := bpf.RetConstant{Val: unix.SECCOMP_RET_ERRNO | uint32(unix.EPERM)}
	// Another instruction set numbers the calls in another way, so all of its calls are refused.
	program := []bpf.Instruction{
		load(architectureOffset), bpf.JumpIf{Cond: bpf.JumpEqual, Val: architecture, SkipTrue: 1}, refused,
		load(callOffset), bpf.JumpIf{Cond: bpf.JumpLessThan, Val: firstX32Call, SkipTrue: 1}, refused,
	}
	for _, r := range refusals {
		then := []bpf.Instruction{refused}
		if r.test != nil {
			passes := bpf.JumpIf{Cond: r.test.Cond, Val: r.test.Val, SkipFalse: 1}
			then = []bpf.Instruction{load(argumentsOffset + r.argument*argumentSize), passes, refused}
		}
		program = append(program, load(callOffset),
			bpf.JumpIf{Cond: bpf.JumpEqual, Val: r.call, SkipFalse: uint8(len(then))})
		program = append(program, then...)
	}
	assembled, err := bpf.Assemble(append(program, bpf.RetConstant{Val: unix.SECCOMP_RET_ALLOW}))
	if err != nil {
		return err
	}
	var filter []unix.SockFilter
	for _, raw := range assembled {
		filter = append(filter, unix.SockFilter{Code: raw.Op, Jt: raw.Jt, Jf: raw.Jf, K: raw.K})
	}
	whole := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	// Without the flag, older kernels would slow every filtered program down.
	if _, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, unix.SECCOMP_FILTER_FLAG_SPEC_ALLOW,
		uintptr(unsafe.Pointer(&whole))); errno != 0 {
		return os.NewSyscallError("seccomp", errno)
	}
	return nil
}

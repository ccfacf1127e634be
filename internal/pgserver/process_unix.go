//go:build unix

package pgserver

import (
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
)

type shutdownMode = syscall.Signal

const (
	fastShutdown      = syscall.SIGINT
	immediateShutdown = syscall.SIGQUIT
)

func (toolbox) signal(p *os.Process, mode shutdownMode) error {
	return p.Signal(mode)
}

// killGroup ends a child of ours together with its own children.
func killGroup(p *os.Process) error {
	return syscall.Kill(-p.Pid, syscall.SIGKILL)
}

// running reports whether the pid still belongs to a Postgres on this very
// cluster. A zombie has no command line, so it counts as gone.
func (f pidFile) running() bool {
	return strings.Contains(commandLine(f.pid), "/postgres -D "+f.data+" -c ")
}

func commandLine(pid int) string {
	if runtime.GOOS == "linux" {
		args, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/cmdline")
		return strings.ReplaceAll(string(args), "\x00", " ")
	}
	ps := exec.Command("/bin/ps", "-ww", "-o", "command=", "-p", strconv.Itoa(pid))
	ps.Env = []string{"LC_ALL=en_US.UTF-8"} // In the C locale, ps escapes all but ASCII.
	out, _ := ps.Output()
	return string(out)
}

package pgserver

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/windows"
)

type shutdownMode string

const (
	fastShutdown      shutdownMode = "INT"
	immediateShutdown shutdownMode = "QUIT"

	// startSlack is how long after its creation Postgres may note its start time.
	startSlack = 10 * time.Second
)

// signal goes through pg_ctl, which speaks the signals that Postgres emulates on Windows.
func (t toolbox) signal(p *os.Process, mode shutdownMode) error {
	return t.run(context.Background(), "pg_ctl", "kill", string(mode), strconv.Itoa(p.Pid))
}

func killGroup(p *os.Process) error {
	return p.Kill()
}

// running reports whether the pid still belongs to the Postgres that wrote the
// file: one that took over the pid was created after the time noted there.
func (f pidFile) running() bool {
	handle, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, uint32(f.pid))
	if err != nil {
		return false
	}
	defer func() { _ = windows.CloseHandle(handle) }()

	const stillActive = 259
	var code uint32
	if windows.GetExitCodeProcess(handle, &code) != nil || code != stillActive {
		return false
	}
	image := make([]uint16, windows.MAX_LONG_PATH)
	size := uint32(len(image))
	if windows.QueryFullProcessImageName(handle, 0, &image[0], &size) != nil ||
		!strings.EqualFold(filepath.Base(windows.UTF16ToString(image)), "postgres.exe") {
		return false
	}
	var created, unused windows.Filetime
	if windows.GetProcessTimes(handle, &created, &unused, &unused, &unused) != nil {
		return false
	}
	lead := f.started.Sub(time.Unix(0, created.Nanoseconds()).Truncate(time.Second))
	return lead >= 0 && lead < startSlack
}

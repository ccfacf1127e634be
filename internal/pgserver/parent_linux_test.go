package pgserver

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sys/unix"
)

const (
	roleVar, dirVar = "PGSERVER_TEST_ROLE", "PGSERVER_TEST_DIR"

	someUser     = 1 // Linux systems name it "daemon" or "bin".
	namelessUser = 54321
)

// TestMain lets the test binary stand in for a Confab server, or for a local user who tries its database.
func TestMain(m *testing.M) {
	switch role := os.Getenv(roleVar); role {
	case "":
		os.Exit(m.Run())
	case "visitor":
		_, err := pgx.Connect(context.Background(), os.Getenv(dirVar))
		fmt.Println(err)
	case "nameless, no namespaces":
		findAccount = func() (account, error) { return sameUser, nil }
		serve()
	case "no namespaces":
		findAccount = func() (account, error) { return otherUser, nil }
		serve()
	default:
		serve()
	}
}

// serve prints its URL, and runs until stdin closes. Like a server that is draining, it outlasts Ctrl-C.
func serve() {
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	s, err := Start(context.Background(), Config{Dir: os.Getenv(dirVar), Settings: unsynced})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(s.URL())
	_, _ = io.Copy(io.Discard, os.Stdin)
	fmt.Println(s.Stop())
}

// parent is a run of the test binary in one of TestMain's roles.
type parent struct {
	*exec.Cmd
	stdin  io.Closer
	stdout *bufio.Scanner
}

func startParent(t *testing.T, role, dir string, uid int) parent {
	t.Helper()
	cmd := exec.Command("/proc/self/exe") // The binary's own folder is closed to other users.
	cmd.Dir = "/"
	cmd.Env = append(os.Environ(), roleVar+"="+role, dirVar+"="+dir, "PGPORT=1", "PGDATA=/absent", "LANG=absent")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if uid != os.Geteuid() {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: uint32(uid), Gid: uint32(uid)}
	}
	stdin, err := cmd.StdinPipe()
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _, _ = stdin.Close(), cmd.Wait() })
	return parent{cmd, stdin, bufio.NewScanner(stdout)}
}

func (p parent) line() string {
	p.stdout.Scan()
	return p.stdout.Text()
}

func (p parent) url(t *testing.T) string {
	t.Helper()
	line := p.line()
	if !strings.HasPrefix(line, "postgres://") {
		t.Fatalf("the server said %q", line)
	}
	return line
}

func (p parent) stop(t *testing.T) {
	t.Helper()
	must(t, p.stdin.Close())
	if line := p.line(); line != "<nil>" {
		t.Fatalf("Stop returned %q", line)
	}
}

// home makes a 0700 folder for uid.
func home(t *testing.T, uid int) string {
	t.Helper()
	if uid != os.Geteuid() && os.Geteuid() != 0 {
		t.Skip("only root can be another user")
	}
	dir, err := os.MkdirTemp("/tmp", "confab-home-")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, os.Chown(dir, uid, -1))
	return dir
}

func readPidFile(t *testing.T, dir string) pidFile {
	t.Helper()
	data := filepath.Join(dir, dataDir)
	content, err := os.ReadFile(filepath.Join(data, "postmaster.pid"))
	must(t, err)
	record := parsePidFile(string(content), data)
	if !record.running() {
		t.Fatalf("process %d is not known as the Postgres on %s", record.pid, data)
	}
	return record
}

// exitOf returns a function that waits for a process which is not our child.
func exitOf(t *testing.T, pid int) (wait func()) {
	t.Helper()
	fd, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		t.Skipf("this kernel cannot wait for another's child: %v", err)
	}
	t.Cleanup(func() { _ = unix.Close(fd) })
	return func() {
		t.Helper()
		ready, err := 0, error(unix.EINTR)
		for errors.Is(err, unix.EINTR) {
			ready, err = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int(time.Minute.Milliseconds()))
		}
		if ready != 1 {
			t.Fatalf("process %d is still running (%v)", pid, err)
		}
	}
}

// processesIn finds every process of the Postgres in dir, since all work in its cluster.
func processesIn(t *testing.T, dir string) []string {
	t.Helper()
	links, err := filepath.Glob("/proc/[0-9]*/cwd")
	must(t, err)
	return slices.DeleteFunc(links, func(link string) bool {
		cwd, _ := os.Readlink(link)
		return cwd != filepath.Join(dir, dataDir)
	})
}

func TestSignalsToTheParent(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Postgres ten times")
	}
	t.Parallel()
	for role, uid := range map[string]int{"this user": os.Geteuid(), "ordinary user": someUser, "no namespaces": 0} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(home(t, uid), awkward)
			first := startParent(t, role, dir, uid)
			url := first.url(t)
			postgres := readPidFile(t, dir)
			awaitPostgres := exitOf(t, postgres.pid)

			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", postgres.pid))
			must(t, err)
			if !strings.Contains(string(status), fmt.Sprintf("PPid:\t%d\n", first.Process.Pid)) {
				t.Errorf("Postgres is not a direct child:\n%s", status)
			}
			if os.Geteuid() == 0 {
				if said := startParent(t, "visitor", url, nobody).line(); !strings.Contains(said, "permission denied") {
					t.Errorf("another user's connection ended with %q", said)
				}
			}

			must(t, syscall.Kill(-first.Process.Pid, syscall.SIGINT)) // As a terminal sends Ctrl-C.
			execute(t, url, "CREATE TABLE kept AS SELECT 'yes' AS v")

			must(t, first.Process.Kill())
			_ = first.Wait()
			awaitPostgres() // It ends with no help from the next start.

			second := startParent(t, role, dir, uid)
			if second.url(t) != url || query(t, url, "SELECT v FROM kept") != "yes" {
				t.Error("the URL or the data changed")
			}
			awaitPostgres = exitOf(t, readPidFile(t, dir).pid)
			must(t, second.Process.Kill())
			_ = second.Wait()
			third := startParent(t, role, dir, uid) // At once, while the last Postgres shuts down.
			third.url(t)
			awaitPostgres()
			if role == "this user" && len(processesIn(t, dir)) == 0 { // Seeing another user's takes CAP_SYS_PTRACE.
				t.Error("the running Postgres was not found")
			}
			third.stop(t)
			if strays := processesIn(t, dir); len(strays) > 0 {
				t.Errorf("left running: %v", strays)
			}

			switch role {
			case "ordinary user":
				wantError(t, Check(dir), "belongs to user "+strconv.Itoa(someUser))
			case "no namespaces": // Root takes the cluster back where it can.
				query(t, mustStart(t, Config{Dir: dir, Settings: unsynced}).URL(), "SELECT v FROM kept")
			}
		})
	}
}

func TestUserWithNoName(t *testing.T) {
	if testing.Short() {
		t.Skip("runs initdb twice")
	}
	t.Parallel()
	dir := home(t, namelessUser)
	const refusal = "user 54321 has no name"
	if said := startParent(t, "nameless, no namespaces", dir, namelessUser).line(); !strings.Contains(said, refusal) {
		t.Errorf("the server said %q", said)
	}

	server := startParent(t, "nameless", dir, namelessUser)
	url := server.line()
	if strings.Contains(url, refusal) {
		t.Skip("this system gives ordinary users no user namespace")
	}
	if !strings.HasPrefix(url, "postgres://") {
		t.Fatalf("the server said %q", url)
	}
	execute(t, url, "SELECT 1")
	server.stop(t)
}

func TestWhatAnEarlierRunLeftBehind(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Postgres five times")
	}
	t.Parallel()
	dir := home(t, os.Geteuid())

	// Without a parent-death signal, as on macOS, Postgres runs on while its folder is free.
	stray := mustStart(t, Config{Dir: dir, Settings: unsynced})
	must(t, stray.lock.Close())
	next := mustStart(t, Config{Dir: dir, Settings: unsynced})
	wantError(t, <-stray.Done(), "stopped by itself")
	must(t, next.Stop())

	// After a reboot, the pid may be anyone's: here, the Postgres of another folder.
	otherDir := t.TempDir()
	other := mustStart(t, Config{Dir: otherDir, Settings: unsynced})
	reused, err := os.ReadFile(filepath.Join(otherDir, dataDir, "postmaster.pid"))
	must(t, err)
	for _, content := range [][]byte{reused, nil} {
		must(t, os.Mkdir(filepath.Join(dir, "run"), 0o700))
		for _, name := range []string{dataDir + "/postmaster.pid", "run/" + socketName + ".lock"} {
			must(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
		}
		must(t, mustStart(t, Config{Dir: dir, Settings: unsynced}).Stop())
		execute(t, other.URL(), "SELECT 1")
	}
}

func TestSocketFolderOfAnotherUserIsPassedOver(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(home(t, someUser), awkward)
	taken, err := makeSocketDir(dir)
	must(t, err)
	defer func() { must(t, os.Remove(taken)) }()
	must(t, os.Chown(taken, someUser, -1))

	spare, err := makeSocketDir(dir)
	must(t, err)
	if spare == taken {
		t.Fatal("the socket would be in another user's folder")
	}
	must(t, os.Remove(spare))
}

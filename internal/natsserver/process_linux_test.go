package natsserver

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	roleVar, dirVar = "NATSSERVER_TEST_ROLE", "NATSSERVER_TEST_DIR"

	someUser, anotherUser = 1, 65534
)

// TestMain lets the test binary stand in for a Confab server, or for a local user who tries its folder.
func TestMain(m *testing.M) {
	switch dir := os.Getenv(dirVar); os.Getenv(roleVar) {
	case "":
		os.Exit(m.Run())
	case "server":
		fmt.Println(startAndPublish(dir))
		_, _ = io.Copy(io.Discard, os.Stdin)
	case "client":
		_, err := Attach(dir)
		fmt.Println(err)
	case "reader":
		_, err := os.ReadDir(filepath.Join(dir, "jetstream"))
		fmt.Println(err)
	}
}

// startAndPublish leaves a server running, and returns the sequence of one more message.
func startAndPublish(dir string) (uint64, error) {
	ctx := context.Background()
	s, err := Start(ctx, Config{Dir: dir})
	if err != nil {
		return 0, err
	}
	conn, err := s.Connect()
	if err != nil {
		return 0, err
	}
	js, err := jetstream.New(conn)
	if err != nil {
		return 0, err
	}
	if _, err := js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{Name: "log"}); err != nil {
		return 0, err
	}
	ack, err := js.Publish(ctx, "log", []byte("hello"))
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// runAs starts one of TestMain's roles, and returns the line that it prints.
func runAs(t *testing.T, uid int, role, dir string) (said string, kill func()) {
	t.Helper()
	cmd := exec.Command("/proc/self/exe") // The binary's own folder is closed to other users.
	cmd.Dir = "/"
	cmd.Env = append(os.Environ(), roleVar+"="+role, dirVar+"="+dir)
	if uid != os.Geteuid() {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(uid)}}
	}
	_, err := cmd.StdinPipe() // It closes if we die, which ends a server.
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	t.Cleanup(kill)
	said, _ = bufio.NewReader(stdout).ReadString('\n')
	return strings.TrimSpace(said), kill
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

func TestAckedMessagesSurviveAKill(t *testing.T) {
	t.Parallel()
	for name, uid := range map[string]int{"this user": os.Geteuid(), "ordinary user": someUser} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(home(t, uid), "my data", strings.Repeat("long", 50), strings.Repeat("path", 50))
			for sequence := 1; sequence <= 3; sequence++ {
				said, kill := runAs(t, uid, "server", dir)
				if want := fmt.Sprint(sequence, " <nil>"); said != want {
					t.Fatalf("the server said %q, want %q", said, want)
				}
				kill()
			}
		})
	}
}

func TestOtherUsersAreKeptOutOfAnOpenFolder(t *testing.T) {
	t.Parallel()
	dir := home(t, someUser)
	must(t, os.Chmod(dir, 0o755)) // As a mounted volume may be.
	if said, _ := runAs(t, someUser, "server", dir); said != "1 <nil>" {
		t.Fatalf("the server said %q", said)
	}
	for _, role := range []string{"client", "reader"} {
		if said, _ := runAs(t, someUser, role, dir); said != "<nil>" {
			t.Errorf("the owner as a %s: %s", role, said)
		}
		if said, _ := runAs(t, anotherUser, role, dir); !strings.Contains(said, "permission denied") {
			t.Errorf("another user as a %s: %s", role, said)
		}
	}
}

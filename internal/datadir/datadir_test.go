package datadir_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/confab-chat/confab/internal/datadir"
)

const roleVar, dirVar = "DATADIR_TEST_ROLE", "DATADIR_TEST_DIR"

// TestMain lets the test binary stand in for another Confab process.
func TestMain(m *testing.M) {
	waitForEOF := func() { _, _ = io.Copy(io.Discard, os.Stdin) }
	switch dir := os.Getenv(dirVar); os.Getenv(roleVar) {
	case "":
		os.Exit(m.Run())
	case "idle":
		waitForEOF()
	case "secret":
		waitForEOF()
		fmt.Println(datadir.Secret(dir))
	case "server":
		d, err := datadir.Open(dir)
		child := process("idle", dir)
		child.Stdin = os.Stdin
		fmt.Println(errors.Join(err, child.Start()))
		waitForEOF()
		runtime.KeepAlive(d)
	}
}

func process(role, dir string) *exec.Cmd {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), roleVar+"="+role, dirVar+"="+dir)
	return cmd
}

// startProcess returns the process's stdin, which ends it when closed, and its stdout.
func startProcess(t *testing.T, role, dir string) (*exec.Cmd, io.Closer, *bufio.Reader) {
	t.Helper()
	cmd := process(role, dir)
	stdin, err := cmd.StdinPipe()
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _, _ = stdin.Close(), cmd.Wait() })
	return cmd, stdin, bufio.NewReader(stdout)
}

func TestOpenMakesAPrivateFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("empty", 0o755))
	for _, path := range []string{"empty", "new/and nested"} {
		d, err := datadir.Open(path)
		must(t, err)
		wantMode(t, path, 0o700)
		if want, _ := filepath.Abs(path + "/a/b"); d.Path("a", "b") != want {
			t.Errorf("Path is %q, want %q", d.Path("a", "b"), want)
		}
		if _, err := datadir.Open(path); !errors.Is(err, datadir.ErrLocked) {
			t.Errorf("a second Open returned %v", err)
		}
		must(t, d.Close())
		d, err = datadir.Open(path)
		must(t, err)
		must(t, d.Close())
	}
}

func TestLockDiesWithItsProcessThoughAChildLives(t *testing.T) {
	dir := t.TempDir()
	server, _, out := startProcess(t, "server", dir)
	if line, _ := out.ReadString('\n'); line != "<nil>\n" {
		t.Fatalf("the server said %q", line)
	}
	before := listing(t, dir)
	_, err := datadir.Open(dir)
	if want := "another Confab server is using the data folder " + dir + "; stop it or choose another folder"; err == nil || err.Error() != want {
		t.Fatalf("Open beside a server returned %v", err)
	}
	if after := listing(t, dir); after != before {
		t.Errorf("the folder went from\n%sto\n%s", before, after)
	}
	_, err = datadir.Secret(dir)
	must(t, err)

	must(t, server.Process.Kill())
	_, err = server.Process.Wait() // Unlike server.Wait, this leaves the child's stdin open.
	must(t, err)
	d, err := datadir.Open(dir)
	must(t, err)
	must(t, d.Close())
}

func TestUnreadableFormatIsRefusedUntouched(t *testing.T) {
	for stamp, want := range map[string]string{"2\n": "newer Confab", "pdf": "format number", "": "format number"} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, "format"), []byte(stamp), 0o600))
		_, openErr := datadir.Open(dir)
		_, secretErr := datadir.Secret(dir)
		for _, err := range []error{openErr, secretErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("format %q: got %v, want %q", stamp, err, want)
			}
		}
		content, _ := os.ReadFile(filepath.Join(dir, "format"))
		if entries, _ := os.ReadDir(dir); len(entries) != 1 || string(content) != stamp {
			t.Errorf("format %q: the folder now holds %v and format %q", stamp, entries, content)
		}
	}
}

func TestRacingProcessesShareOneSecret(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	var gates []io.Closer
	var outputs []*bufio.Reader
	for range 8 {
		_, gate, out := startProcess(t, "secret", dir)
		gates, outputs = append(gates, gate), append(outputs, out)
	}
	for _, gate := range gates {
		must(t, gate.Close())
	}
	secret, err := datadir.Secret(dir)
	must(t, err)
	for _, out := range outputs {
		if line, _ := out.ReadString('\n'); line != secret+" <nil>\n" {
			t.Errorf("a rival got %q, and we got %q", line, secret)
		}
	}
	wantMode(t, filepath.Join(dir, "secret"), 0o600)
	if other, _ := datadir.Secret(t.TempDir()); other == secret {
		t.Error("two folders have one secret")
	}
}

func TestShortSecretIsRefused(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "secret"), []byte("hunter2\n"), 0o600))
	if _, err := datadir.Secret(dir); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v, want a refusal that does not quote the secret", err)
	}
}

func listing(t *testing.T, dir string) string {
	t.Helper()
	var list strings.Builder
	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			fmt.Fprintln(&list, path, info.Mode(), info.Size(), info.ModTime())
		}
		return err
	}))
	return list.String()
}

func wantMode(t *testing.T, path string, want fs.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	must(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != want {
		t.Errorf("%s has mode %o, want %o", path, info.Mode().Perm(), want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

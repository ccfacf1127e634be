package natsserver

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func TestStreamsOutliveTheServer(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), `it's a "folder", really`)
	if runtime.GOOS == "windows" {
		dir = t.TempDir()
	}
	for want := uint64(1); want <= 2; want++ {
		s := mustStart(t, Config{Dir: dir})
		conn, err := s.Connect(nats.NoReconnect())
		must(t, err)
		if conn.MaxPayload() != 1<<20 || !s.nats.JetStreamConfig().SyncAlways {
			t.Errorf("max payload %d, JetStream %+v", conn.MaxPayload(), s.nats.JetStreamConfig())
		}
		js, err := jetstream.New(conn)
		must(t, err)
		_, err = js.CreateOrUpdateStream(t.Context(), jetstream.StreamConfig{Name: "log"})
		must(t, err)
		ack, err := js.Publish(t.Context(), "log", []byte("hello"))
		must(t, err)
		if ack.Sequence != want {
			t.Errorf("sequence %d, want %d", ack.Sequence, want)
		}
		conn.Close()
		s.Stop()
	}
}

func TestOnlyThePasswordOpensThePort(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := mustStart(t, Config{Dir: dir})
	if !strings.HasPrefix(s.access.URL, "nats://127.0.0.1:") {
		t.Errorf("listening on %s", s.access.URL)
	}
	for _, guess := range []string{"", "guess"} {
		if _, err := nats.Connect(s.access.URL, nats.Token(guess)); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("password %q: got %v", guess, err)
		}
	}
	info, err := os.Stat(filepath.Join(dir, accessFile))
	must(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the password file has mode %o", info.Mode().Perm())
	}
	conn, err := Attach(dir)
	must(t, err)
	conn.Close()
}

func TestAttachWithoutAServer(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	wantNotRunning := func(when string) {
		if _, err := Attach(dir); !errors.Is(err, ErrNotRunning) {
			t.Errorf("%s: got %v", when, err)
		}
	}
	wantNotRunning("before any start")
	s := mustStart(t, Config{Dir: dir})
	must(t, access{URL: s.access.URL, Password: "from before a crash"}.save(dir))
	wantNotRunning("when the port has a new owner")
	s.Stop()
	wantNotRunning("after Stop")
}

func TestAQuietStartLogsOnlyAtDebugLevel(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	s := mustStart(t, Config{Dir: t.TempDir(), Logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))})
	s.Stop()
	if log.Len() == 0 {
		t.Error("nothing was logged")
	}
	for line := range strings.Lines(log.String()) {
		if !strings.Contains(line, "level=DEBUG") || strings.Contains(line, s.access.Password) {
			t.Errorf("logged %s", line)
		}
	}
}

func TestFailedStartsReturnAnError(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Start(cancelled, Config{Dir: dir}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}

	dir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "jetstream"), nil, 0o600))
	if _, err := Start(t.Context(), Config{Dir: dir}); err == nil || !strings.Contains(err.Error(), "not a directory") {
		t.Errorf("a file in the store's place: got %v", err)
	}
}

func mustStart(t testing.TB, cfg Config) *Server {
	t.Helper()
	s, err := Start(t.Context(), cfg)
	must(t, err)
	t.Cleanup(s.Stop)
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

package testenv

import (
	"io"
	"net"
	"net/url"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// Relay stands between a node and the test's own NATS or Postgres, on loopback, so that the test can part them.
type Relay struct {
	// URL replaces the server's.
	URL string

	mu    sync.Mutex
	isCut bool
	conns []net.Conn
}

// RelayNATS returns a relay to the server that [NATS] has started.
func RelayNATS(t testing.TB, natsURL string) *Relay {
	t.Helper()
	address, err := url.Parse(natsURL)
	if err != nil {
		t.Fatal(err)
	}
	return newRelay(t, "tcp", address.Host, *address)
}

// RelayPostgres returns a relay to the database that [Postgres] has made.
func RelayPostgres(t testing.TB, postgresURL string) *Relay {
	t.Helper()
	config, err := pgconn.ParseConfig(postgresURL)
	if err != nil {
		t.Fatal(err)
	}
	network, address := pgconn.NetworkAddress(config.Host, config.Port)
	return newRelay(t, network, address, url.URL{
		Scheme: "postgres", User: url.UserPassword(config.User, config.Password), Path: config.Database, RawQuery: "sslmode=disable",
	})
}

func newRelay(t testing.TB, network, address string, own url.URL) *Relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	own.Host = listener.Addr().String()
	r := &Relay{URL: own.String()}
	t.Cleanup(func() {
		_ = listener.Close()
		r.Cut()
	})
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			r.carry(client, network, address)
		}
	}()
	return r
}

func (r *Relay) carry(client net.Conn, network, address string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.isCut {
		_ = client.Close()
		return
	}
	server, err := net.Dial(network, address)
	if err != nil {
		_ = client.Close()
		return
	}
	r.conns = append(r.conns, client, server)
	pass := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go pass(client, server)
	go pass(server, client)
}

// Cut ends every connection, and turns new ones away until Mend.
func (r *Relay) Cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.conns {
		_ = conn.Close()
	}
	r.isCut, r.conns = true, nil
}

// Mend lets connections through again.
func (r *Relay) Mend() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.isCut = false
}

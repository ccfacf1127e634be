package sequencer_test

import (
	"io"
	"net"
	"net/url"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// proxy stands between a test and its Postgres, on loopback.
type proxy struct {
	url string

	mu    sync.Mutex
	isCut bool
	conns []net.Conn
}

func newProxy(t *testing.T, postgresURL string) *proxy {
	config, err := pgconn.ParseConfig(postgresURL)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := url.URL{
		Scheme: "postgres", User: url.UserPassword(config.User, config.Password), Host: listener.Addr().String(),
		Path: config.Database, RawQuery: "sslmode=disable",
	}
	p := &proxy{url: address.String()}
	t.Cleanup(func() {
		_ = listener.Close()
		p.cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.carry(client, config)
		}
	}()
	return p
}

func (p *proxy) carry(client net.Conn, to *pgconn.Config) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.isCut {
		_ = client.Close()
		return
	}
	server, err := net.Dial(pgconn.NetworkAddress(to.Host, to.Port))
	if err != nil {
		_ = client.Close()
		return
	}
	p.conns = append(p.conns, client, server)
	pass := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go pass(client, server)
	go pass(server, client)
}

// cut ends every connection, and turns new ones away until mend.
func (p *proxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, conn := range p.conns {
		_ = conn.Close()
	}
	p.isCut, p.conns = true, nil
}

func (p *proxy) mend() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.isCut = false
}

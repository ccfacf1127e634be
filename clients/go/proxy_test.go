package confab_test

import (
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/confab-chat/confab/internal/conform"
	"github.com/confab-chat/confab/schemas"
)

// fate is what the proxy does with a frame from the server.
type fate int

const (
	pass fate = iota
	drop
	double
	cut // the connection ends instead
)

// frame is as much of a frame as the tests look at.
type frame struct {
	schemas.Frame
	Seq int64 `json:"seq"`
}

// faults says how the proxy misbehaves. The zero value is a good network.
type faults struct {
	offline bool
	frames  func(frame) fate                              // never called twice at once
	rest    func(http.ResponseWriter, *http.Request) bool // reports whether it has answered
}

// proxy stands between clients and a server, on loopback. It checks every frame that a client sends.
type proxy struct {
	url     string
	t       *testing.T
	rest    http.Handler
	sockets sync.WaitGroup

	mu     sync.Mutex
	target string
	faults faults
	conns  []net.Conn
	sent   []frame
}

func newProxy(t *testing.T, target string) *proxy {
	p, transport := &proxy{t: t}, new(http.Transport)
	p.point(target)
	p.rest = &httputil.ReverseProxy{
		Transport: transport,
		// Host stays, so that /connect names the proxy.
		Rewrite:      func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", p.host() },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}
	server := httptest.NewUnstartedServer(p)
	server.Config.ConnState = func(conn net.Conn, state http.ConnState) {
		if state == http.StateNew {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.conns = append(p.conns, conn)
		}
	}
	server.Start()
	p.url = server.URL
	t.Cleanup(func() {
		p.set(faults{offline: true})
		server.Close()
		p.sockets.Wait()
		transport.CloseIdleConnections()
	})
	return p
}

// point sends new requests and sockets to this server.
func (p *proxy) point(target string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.target = strings.TrimPrefix(target, "http://")
}

func (p *proxy) host() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.target
}

func (p *proxy) set(f faults) {
	p.mu.Lock()
	p.faults = f
	p.mu.Unlock()
	if f.offline {
		p.cut()
	}
}

// cut closes every TCP connection without a word.
func (p *proxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, conn := range p.conns {
		_ = conn.Close()
	}
	p.conns = nil
}

// commands returns the frames of one type that clients have sent.
func (p *proxy) commands(frameType string) (found []frame) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, f := range p.sent {
		if f.Type == frameType {
			found = append(found, f)
		}
	}
	return found
}

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	f := p.faults
	p.mu.Unlock()
	switch {
	case f.offline:
		panic(http.ErrAbortHandler)
	case f.rest != nil && f.rest(w, r):
	case websocket.IsWebSocketUpgrade(r):
		p.relay(w, r)
	default:
		p.rest.ServeHTTP(w, r)
	}
}

func (p *proxy) relay(w http.ResponseWriter, r *http.Request) {
	p.sockets.Add(1)
	defer p.sockets.Done()
	server, _, err := new(websocket.Dialer).DialContext(r.Context(), "ws://"+p.host()+r.URL.Path, nil)
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer server.Close()
	client, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	p.sockets.Go(func() {
		defer server.Close()
		p.copyFrames(server, client, conform.ClientFrame, func(f frame) fate {
			p.sent = append(p.sent, f)
			return pass
		})
	})
	defer client.Close()
	p.copyFrames(client, server, func([]byte) error { return nil }, func(f frame) fate {
		if p.faults.frames == nil {
			return pass
		}
		return p.faults.frames(f)
	})
}

// copyFrames calls judge with the mutex held.
func (p *proxy) copyFrames(to, from *websocket.Conn, check func([]byte) error, judge func(frame) fate) {
	for {
		kind, raw, err := from.ReadMessage()
		if closed, ok := errors.AsType[*websocket.CloseError](err); ok && closed.Code != websocket.CloseAbnormalClosure {
			_ = to.WriteControl(websocket.CloseMessage, websocket.FormatCloseMessage(closed.Code, closed.Text), time.Time{})
		}
		if err != nil {
			return
		}
		var f frame
		if err := errors.Join(check(raw), json.Unmarshal(raw, &f)); err != nil {
			p.t.Error(err)
		}
		p.mu.Lock()
		verdict := judge(f)
		p.mu.Unlock()
		switch verdict {
		case cut:
			return
		case double:
			_ = to.WriteMessage(kind, raw)
			fallthrough
		case pass:
			_ = to.WriteMessage(kind, raw) // the other direction's read sees a failure too
		}
	}
}

// Package gateway is the door: it checks who is calling and what they send, over REST and over sockets.
package gateway

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/confab-chat/confab/gateway/hub"
	"github.com/confab-chat/confab/gateway/token"
	"github.com/confab-chat/confab/internal/metrics"
	"github.com/confab-chat/confab/projections"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/presence"
	"github.com/confab-chat/confab/services/sequencer"
	"github.com/confab-chat/confab/streams"
)

// Config is what an operator chooses.
type Config struct {
	// AllowedOrigins are the browser origins besides the gateway's own; "*" is any.
	AllowedOrigins []string
	// PublicURL is how clients reach this gateway. The default is the address that they called.
	PublicURL  string
	RateLimits bool
	// SocketWindow raises how many commands of one socket may be unanswered.
	SocketWindow int

	// Tests shorten these; the defaults are 30 s and 10 s.
	Heartbeat, HelloTimeout time.Duration
}

// Services are what the gateway stands on.
type Services struct {
	Store     *streams.Store
	DB        *projections.DB
	Sequencer *sequencer.Service
	Tokens    *token.Verifier
	Logger    *slog.Logger

	Presence    *presence.Service
	Revocations *streams.Revocations
}

// Gateway serves all of /api/v1.
type Gateway struct {
	Services
	config Config
	routes *http.ServeMux
	hubs   *hub.Hubs
	limits *limits

	mu       sync.Mutex
	sessions map[*session]struct{}
	draining bool
	open     sync.WaitGroup
}

// New returns a gateway. [Gateway.Drain] ends it.
func New(config Config, services Services) *Gateway {
	config.Heartbeat, config.HelloTimeout = cmp.Or(config.Heartbeat, 30*time.Second), cmp.Or(config.HelloTimeout, 10*time.Second)
	g := &Gateway{
		Services: services, config: config, sessions: map[*session]struct{}{},
		hubs: hub.New(services.Store, services.DB, services.Logger), limits: newLimits(config.RateLimits),
	}
	g.routes = g.newRoutes()
	return g
}

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !g.admitOrigin(w, r) {
		return
	}
	if r.URL.Path, r.URL.RawPath = routingPath(r.URL), ""; strings.Contains(r.URL.Path, "//") {
		g.noRoute(w, r) // the mux would redirect to another route, method and all
		return
	}
	g.routes.ServeHTTP(w, r)
}

// Drain lets each socket's commands finish, closes it with 1012, and waits until ctx ends for all to go.
func (g *Gateway) Drain(ctx context.Context) {
	each := func(do func(*session)) {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.draining = true
		for s := range g.sessions {
			do(s)
		}
	}
	each((*session).drain)
	stop := context.AfterFunc(ctx, func() { each(func(s *session) { s.conn.Drop() }) })
	g.open.Wait()
	stop()
	g.hubs.Close()
}

// admit reports false once the gateway is draining.
func (g *Gateway) admit(s *session) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.draining {
		g.sessions[s] = struct{}{}
		g.open.Add(1)
		metrics.Sockets.Inc()
	}
	return !g.draining
}

func (g *Gateway) dismiss(s *session) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.sessions, s)
	g.open.Done()
	metrics.Sockets.Dec()
}

var errUnavailable = schemas.CodeUnavailable.Errorf("the server cannot reach its stores just now").RetryAfter(time.Second)

// refusal turns any error into what the caller is told. One without a code is the server's, and only logged.
func (g *Gateway) refusal(err error) *schemas.Error {
	coded, ok := errors.AsType[*schemas.Error](err)
	if !ok {
		if coded = errUnavailable; !errors.Is(err, context.Canceled) {
			g.limits.warnings.Do(func() { g.Logger.Warn("a request failed", "error", err) })
		}
	}
	metrics.Refusals.WithLabelValues(string(coded.Code)).Inc()
	return coded
}

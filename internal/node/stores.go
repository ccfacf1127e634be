package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/confab-chat/confab/internal/datadir"
	"github.com/confab-chat/confab/internal/natsserver"
	"github.com/confab-chat/confab/internal/pgserver"
	"github.com/confab-chat/confab/projections"
	"github.com/confab-chat/confab/streams"
)

// The private servers' folders in the data folder.
const (
	natsFolder     = "nats"
	postgresFolder = "postgres"
)

// openStores starts NATS and Postgres side by side, since either may have a crash to recover from.
func (n *Node) openStores(ctx context.Context) (err error) {
	c := &n.config
	var outside *nats.Conn
	if c.NATSURL != "" { // first, so that a wrong URL leaves no data folder
		outside, err = n.connect(func(options ...nats.Option) (*nats.Conn, error) { return nats.Connect(c.NATSURL, options...) })
		if err != nil {
			return err
		}
	}
	var dir *datadir.Dir
	if c.NATSURL == "" || c.PostgresURL == "" {
		if dir, err = n.openDataDir(); err != nil {
			return err
		}
	}
	if c.Tokens.Secret == "" {
		if c.Tokens.Secret, err = datadir.Secret(c.DataDir); err != nil {
			return err
		}
	}
	var postgres *pgserver.Server
	var starting errgroup.Group
	if c.PostgresURL == "" {
		starting.Go(func() (err error) {
			postgres, err = pgserver.Start(ctx, pgserver.Config{Dir: dir.Path(postgresFolder), Logger: c.Logger})
			return err
		})
	}
	err = n.openStreams(ctx, outside, dir)
	if err = cmp.Or(starting.Wait(), err); postgres != nil {
		c.PostgresURL = postgres.URL()
		n.watch(postgres)
	}
	if err != nil {
		return err
	}
	if n.db, err = projections.Open(ctx, c.PostgresURL, n.store); err != nil {
		return err
	}
	n.onStop(n.db.Close)
	return nil
}

func (n *Node) openDataDir() (*datadir.Dir, error) {
	dir, err := datadir.Open(n.config.DataDir)
	if err != nil {
		return nil, err
	}
	n.onStop(func() { _ = dir.Close() })
	if n.config.PostgresURL == "" {
		err = pgserver.Check(dir.Path(postgresFolder))
	}
	return dir, err
}

func (n *Node) watch(postgres *pgserver.Server) {
	n.run(func(ctx context.Context) (err error) {
		select {
		case err = <-postgres.Done():
		case <-ctx.Done():
		}
		if stopErr := postgres.Stop(); err == nil && stopErr != nil {
			n.config.Logger.Warn("the private Postgres did not stop cleanly", "error", stopErr)
		}
		return err
	})
}

// openStreams starts the private NATS unless it is given a connection.
func (n *Node) openStreams(ctx context.Context, nc *nats.Conn, dir *datadir.Dir) (err error) {
	c := &n.config
	var server *natsserver.Server
	if c.Streams.Private = nc == nil; c.Streams.Private {
		if server, err = natsserver.Start(ctx, natsserver.Config{Dir: dir.Path(natsFolder), Logger: c.Logger}); err != nil {
			return err
		}
		n.onStop(server.Stop)
		if nc, err = n.connect(server.Connect); err != nil {
			return err
		}
	}
	if n.store, err = streams.Open(ctx, nc, c.Streams); err != nil {
		return err
	}
	if server != nil && !server.StageBatchesInMemory(n.store.LogStreams()) {
		c.Logger.Debug("batches are staged on disk, since no file system in memory has the room")
	}
	return nil
}

func (n *Node) connect(dial func(...nats.Option) (*nats.Conn, error)) (*nats.Conn, error) {
	nc, err := dial(nats.Name("confab"),
		// The library would give up for good after two refused logins, which a server that is being set up again may cause.
		nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		// Nothing is buffered across a reconnect: a write that the caller was told had failed must not land much later.
		nats.ReconnectBufSize(-1),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			n.config.Logger.Warn("NATS reported an error", "error", err)
		}))
	if _, malformed := errors.AsType[*url.Error](err); malformed {
		return nil, errors.New("the NATS URL is malformed") // the cause quotes it, password and all
	} else if err != nil {
		return nil, fmt.Errorf("cannot reach NATS: %w", err)
	}
	n.onStop(nc.Close)
	return nc, nil
}

package natsserver

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"
)

// logger passes the server's log to slog. Unlike the server's own logger it
// does not end the process on a fatal error, but keeps the first for Start.
type logger struct {
	to    *slog.Logger
	fatal atomic.Pointer[error]
}

func (l *logger) Noticef(format string, v ...any) { l.log(slog.LevelDebug, format, v) }
func (l *logger) Warnf(format string, v ...any)   { l.log(slog.LevelWarn, format, v) }
func (l *logger) Errorf(format string, v ...any)  { l.log(slog.LevelError, format, v) }

// Debug and trace lines can hold payloads, so they go nowhere.
func (l *logger) Debugf(string, ...any) {}
func (l *logger) Tracef(string, ...any) {}

func (l *logger) Fatalf(format string, v ...any) {
	err := fmt.Errorf(format, v...)
	l.fatal.CompareAndSwap(nil, &err)
	l.log(slog.LevelError, format, v)
}

func (l *logger) failure() error {
	if err := l.fatal.Load(); err != nil {
		return *err
	}
	return nil
}

func (l *logger) log(level slog.Level, format string, v []any) {
	if ctx := context.Background(); l.to.Enabled(ctx, level) {
		l.to.Log(ctx, level, fmt.Sprintf(format, v...), "source", "nats")
	}
}

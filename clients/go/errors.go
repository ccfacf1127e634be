package confab

import (
	"errors"

	"github.com/confab-chat/confab/schemas"
)

var (
	// ErrClosed is returned by a [Device] after Close.
	ErrClosed = errors.New("confab: the device is closed")
	// ErrOutboxFull means that too many of a [Device]'s commands await an answer. This one was not sent.
	ErrOutboxFull = errors.New("confab: the outbox is full")
)

// networkError is a failure to reach the server or to hear its answer.
type networkError struct{ error }

func (e networkError) Error() string { return "confab: " + e.error.Error() }
func (e networkError) Unwrap() error { return e.error }

// isTemporary reports whether the same request may succeed later.
func isTemporary(err error) bool {
	_, network := errors.AsType[networkError](err)
	return network || hasCode(err, schemas.CodeUnavailable) || hasCode(err, schemas.CodeRateLimited)
}

func hasCode(err error, code schemas.Code) bool {
	refused, ok := errors.AsType[*schemas.Error](err)
	return ok && refused.Code == code
}

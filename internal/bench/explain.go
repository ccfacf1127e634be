package bench

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"syscall"

	"github.com/confab-chat/confab/schemas"
)

const rateLimitNote = "The server is limiting each user's rate, so these figures show the limit and not the server. " +
	"Start it with `confab serve --rate-limits off`."

// explain adds what to do about the errors that a first run tends to meet.
func explain(err error) error {
	var advice string
	switch refusal, _ := errors.AsType[*schemas.Error](err); {
	case refusal != nil && refusal.Code == schemas.CodeUnauthenticated:
		advice = "The server does not accept these tokens. Give the same --data or --jwt-secret, --jwt-issuer and --jwt-audience as it has."
	case refusal != nil && isUserLimit(refusal):
		advice = rateLimitNote
	case errors.Is(err, syscall.EMFILE):
		advice = "Each socket is an open file, and this process may open no more. Raise the limit with `ulimit -n`, " +
			"for the server too, or ask for fewer sockets."
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		advice = "This machine has no free ports left. Wait a minute for those of the last run, or ask for fewer sockets."
	case errors.Is(err, syscall.ECONNREFUSED):
		advice = "No server is listening there. Start `confab serve`, or give its address with --url."
	case isTimeout(err):
		advice = "The server did not answer in time. If it has many sockets, it may be at its limit of open files: raise its `ulimit -n`."
	default:
		return err
	}
	return fmt.Errorf("%w\n%s", err, advice)
}

func isTimeout(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout()
}

// refused counts a refusal, and says at once if the run is pointless as a measurement.
func (d *driver) refused(counts *refusals, refusal *schemas.Error) {
	counts.add(refusal)
	if isUserLimit(refusal) {
		d.explainLimits.Do(func() {
			d.progress.say(rateLimitNote)
			d.report.note(rateLimitNote)
		})
	}
}

// isUserLimit tells a user's own limit from the refusal of a server that is overloaded.
func isUserLimit(refusal *schemas.Error) bool {
	return refusal.Code == schemas.CodeRateLimited && strings.Contains(refusal.Message, "the limit is")
}

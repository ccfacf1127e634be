package presence

import (
	"testing"

	"github.com/confab-chat/confab/streams"
)

func TestACopyIsWholeOnlyIfNoReportWasLost(t *testing.T) {
	type report = streams.RosterReport
	ann, ben := streams.KeyList{streams.KeyOf("ann")}, streams.KeyList{streams.KeyOf("ben")}
	first := report{Version: 1, Came: ann}
	for name, c := range map[string]struct {
		reports []report
		whole   bool
		users   int
	}{
		"from the start":      {[]report{first, {Version: 2, Came: ben}, {Version: 3, Left: ann}}, true, 1},
		"from the middle":     {[]report{{Version: 5, Came: ann}, {Version: 6}}, false, 1},
		"a change is lost":    {[]report{first, {Version: 3}, {Version: 4}}, false, 1},
		"a copy replaces":     {[]report{first, {Version: 3}, {Version: 3, Part: 1, Parts: 1}, {Version: 4}}, true, 0},
		"a copy in parts":     {[]report{{Version: 3, Part: 1, Parts: 2, Came: ann}, {Version: 3, Part: 2, Parts: 2, Came: ben}}, true, 2},
		"a part is lost":      {[]report{{Version: 3, Part: 1, Parts: 3, Came: ann}, {Version: 3, Part: 3, Parts: 3}, {Version: 4}}, false, 0},
		"parts of two copies": {[]report{{Version: 3, Part: 1, Parts: 2, Came: ann}, {Version: 9, Part: 2, Parts: 2, Came: ben}}, false, 0},
	} {
		s, p := New(Timers{}, nil, nil, nil), &peer{users: userSet{}}
		for _, r := range c.reports {
			s.take(p, r)
		}
		if p.whole != c.whole || len(p.users) != c.users {
			t.Errorf("%s: whole is %t with %d users, want %t with %d", name, p.whole, len(p.users), c.whole, c.users)
		}
	}
}

package wire_test

import (
	"testing"

	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
)

func TestSalvageFindsOnlyTheOutermostMember(t *testing.T) {
	for broken, want := range map[string]string{
		`{"id":"a"`:                           "a",
		`{"n":NaN, "id" : "\u00e9\"" }`:       `é"`,
		`{"d":{"id":"inner",},"id":"outer"}`:  "outer",
		`{"d":"}\",\"id\":\"no\\","id":"a",}`: "a",
		`{"type":"id" "other":"b"}`:           "",
		`{"id":7,"other":"b"}`:                "",
		`{"id":["a"]`:                         "",
		`{"id":"\ud800"}`:                     "",
		`{"id":"cut`:                          "",
		`{"id":"\`:                            "",
		`"`:                                   "",
	} {
		if got := wire.Salvage([]byte(broken), "id"); got != want {
			t.Errorf("%s: got %q, want %q", broken, got, want)
		}
	}
}

func TestDecodeNamesTheFieldAndTheCause(t *testing.T) {
	for input, want := range map[string]string{
		`{"members":["a",2]}`:   "invalid: members.1 must be a string",
		`{"members":{}}`:        "invalid: members must be an array",
		`{"name":"a\u0000"}`:    "invalid: name holds a NUL character",
		`{"x":{"a\u0000":1}}`:   `invalid: x.a\0 holds a NUL character`,
		`{"name":"\\\u0000"}`:   "invalid: name holds a NUL character",
		`7`:                     "invalid: the input must be an object",
		`{"name":"\\u0000 ok"}`: "",
	} {
		got := ""
		if err := wire.Decode([]byte(input), new(schemas.ConversationCreate)); err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", input, got, want)
		}
	}
}

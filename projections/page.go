package projections

import (
	"encoding/base64"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
)

// bookmark is the content of a list's cursor. It only says where to go on: what may be read is checked again.
type bookmark struct {
	List   string `json:"l"`
	Number int64  `json:"n,omitzero"`
	Limit  int64  `json:"m,omitzero"`
	Text   string `json:"t,omitzero"`
}

var errBadCursor = schemas.CodeInvalid.Errorf("cursor is not a next_cursor of this list")

// parseBookmark returns the zero bookmark for an empty cursor.
func parseBookmark(cursor string, lists ...string) (b bookmark, err error) {
	if cursor == "" {
		return b, nil
	}
	raw, err := base64.RawURLEncoding.DecodeString(cursor)
	if err != nil || wire.Decode(raw, &b) != nil || b.Number < 0 || b.Limit < 0 || !slices.Contains(lists, b.List) {
		return b, errBadCursor
	}
	return b, nil
}

func (b bookmark) String() string {
	raw, _ := wire.Marshal(b) // strings and numbers
	return base64.RawURLEncoding.EncodeToString(raw)
}

// pageOf makes a page from up to size+1 items: the extra one only shows that there are more.
func pageOf[T any](items []T, size int, after func(last *T) bookmark) schemas.List[T] {
	if len(items) <= size {
		return schemas.List[T]{Items: items}
	}
	return schemas.List[T]{Items: items[:size], HasMore: true, NextCursor: after(&items[size-1]).String()}
}

// storable reports whether Postgres would take the text. What it would not take names nothing there.
func storable(text string) bool { return utf8.ValidString(text) && !strings.Contains(text, "\x00") }

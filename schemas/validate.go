package schemas

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ValidateUserID checks that id, found in the named field, is 1 to 128 bytes without control characters.
func ValidateUserID(field, id string) error {
	switch {
	case id == "":
		return CodeInvalid.Errorf("%s is missing", field)
	case len(id) > MaxIDBytes:
		return CodeInvalid.Errorf("%s has %d bytes; a user id has at most %d", field, len(id), MaxIDBytes)
	case !utf8.ValidString(id):
		return CodeInvalid.Errorf("%s is not valid UTF-8", field)
	case strings.ContainsFunc(id, unicode.IsControl):
		return CodeInvalid.Errorf("%s holds a control character", field)
	}
	return nil
}

func checkUserIDs(field string, ids []string, limit int) error {
	if len(ids) > limit {
		return CodeTooLarge.Errorf("%s names %d users; the limit is %d a request", field, len(ids), limit)
	}
	for _, id := range ids {
		if err := ValidateUserID("an entry of "+field, id); err != nil {
			return err
		}
	}
	return nil
}

func checkText(field, text string, limit int) error {
	switch {
	case len(text) > limit:
		return CodeTooLarge.Errorf("%s has %d bytes; the limit is %d", field, len(text), limit)
	case strings.IndexByte(text, 0) >= 0:
		return CodeInvalid.Errorf("%s holds a NUL character", field)
	case !utf8.ValidString(text):
		return CodeInvalid.Errorf("%s is not valid UTF-8", field)
	}
	return nil
}

func checkID(field, id string) error {
	if id == "" {
		return CodeInvalid.Errorf("%s is missing", field)
	}
	return checkText(field, id, MaxIDBytes)
}

func checkConversationID(id string) error { return checkID("conversation_id", id) }

func checkSeq(field string, seq int64) error {
	if seq < 1 {
		return CodeInvalid.Errorf("%s must be 1 or more", field)
	}
	return nil
}

// checkOneOf lets an empty value pass: whether the field may be left out is the caller's to say.
func checkOneOf[T ~string](field string, value T, allowed ...T) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return CodeInvalid.Errorf("%s must be one of %q", field, allowed)
}

func checkData(data json.RawMessage) error {
	if len(data) == 0 {
		return nil
	}
	if len(data) > MaxDataBytes {
		return CodeTooLarge.Errorf("data has %d bytes; the limit is %d", len(data), MaxDataBytes)
	}
	if !json.Valid(data) {
		return CodeInvalid.Errorf("data is not valid JSON")
	}
	if depthOf(data) > MaxDataDepth {
		return CodeTooLarge.Errorf("data is nested more than %d levels deep", MaxDataDepth)
	}
	return nil
}

// depthOf returns how deeply objects and arrays are nested in valid JSON.
func depthOf(data []byte) (deepest int) {
	depth, quoted := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
			deepest = max(deepest, depth)
		case c == '}' || c == ']':
			depth--
		}
	}
	return deepest
}

func hasData(data json.RawMessage) bool { return len(data) > 0 && string(data) != "null" }

func checkContent(text string, mentions []string, data json.RawMessage, ciphertext string) error {
	return cmp.Or(
		checkText("text", text, MaxTextBytes),
		checkUserIDs("mentions", mentions, MaxMentions),
		checkData(data),
		checkText("ciphertext", ciphertext, MaxCiphertextBytes),
	)
}

// valueOf returns the zero value for a field that was left out.
func valueOf[T any](field *T) (value T) {
	if field != nil {
		value = *field
	}
	return value
}

package confab

import (
	"encoding/json"
	"net/url"
	"strings"

	"github.com/confab-chat/confab/schemas"
)

// route is "METHOD /path". The path's {names} are JSON fields of a command or query.
type route string

const (
	conversationPath = "/conversations/{conversation_id}"
	messagePath      = conversationPath + "/messages/{message_id}"
)

// commandRoutes mirrors the server's catalog. A command takes the first route whose path it can fill.
var commandRoutes = map[string][]route{
	"conversation.create": {"POST /conversations"},
	"conversation.update": {"PATCH " + conversationPath},
	"member.add":          {"PUT " + conversationPath + "/members/{user_id}", "POST " + conversationPath + "/members"},
	"member.update":       {"PATCH " + conversationPath + "/members/{user_id}"},
	"member.remove":       {"DELETE " + conversationPath + "/members/{user_id}"},
	"member.unban":        {"DELETE " + conversationPath + "/bans/{user_id}"},
	"message.send":        {"POST " + conversationPath + "/messages", "POST /users/{recipient_id}/messages"},
	"message.edit":        {"PATCH " + messagePath},
	"message.delete":      {"DELETE " + messagePath},
	"reaction.add":        {"PUT " + messagePath + "/reactions/{emoji}"},
	"reaction.remove":     {"DELETE " + messagePath + "/reactions/{emoji}"},
	"pin.add":             {"PUT " + messagePath + "/pin"},
	"pin.remove":          {"DELETE " + messagePath + "/pin"},
	"settings.update":     {"PATCH " + conversationPath + "/settings"},
	"profile.update":      {"PATCH /users/{user_id}"},
	"block.add":           {"PUT /blocks/{user_id}"},
	"block.remove":        {"DELETE /blocks/{user_id}"},
	"receipt.delivered":   {"POST " + conversationPath + "/delivered"},
	"stream.start":        {"POST " + conversationPath + "/streams"},
	"stream.append":       {"POST " + conversationPath + "/streams/{stream_id}/append"},
	"stream.finish":       {"POST " + conversationPath + "/streams/{stream_id}/finish"},
	"stream.abort":        {"POST " + conversationPath + "/streams/{stream_id}/abort"},
	"receipt.read":        {"POST " + conversationPath + "/read"},
}

func routeOf(req *request) (_ route, err error) {
	err = schemas.CodeInvalid.Errorf("%s has no REST route; run it on a Device", req.commandType)
	for _, r := range commandRoutes[req.commandType] {
		if _, _, err = r.fill(req.fields); err == nil {
			return r, nil
		}
	}
	return "", err
}

// fill puts fields into the path.
func (r route) fill(f fields) (method, path string, err error) {
	method, pattern, _ := strings.Cut(string(r), " ")
	segments := strings.Split(pattern, "/")
	for i, segment := range segments {
		if name := strings.Trim(segment, "{}"); name != segment {
			if f.text(name) == "" {
				return "", "", schemas.CodeInvalid.Errorf("%s is missing", name)
			}
			segments[i] = escapeSegment(f.text(name))
		}
	}
	return method, strings.Join(segments, "/"), nil
}

// query encodes the fields that the path does not take.
func (r route) query(f fields) string {
	values := url.Values{}
	for name := range f {
		if !strings.Contains(string(r), "{"+name+"}") {
			values.Set(name, f.text(name))
		}
	}
	return values.Encode()
}

// escapeSegment also hides "." and "..", which are fine user ids but would be resolved as steps of the path.
func escapeSegment(s string) string {
	if s == "." || s == ".." {
		return strings.Repeat("%2E", len(s))
	}
	return url.PathEscape(s)
}

// fields is a command or query by its JSON names.
type fields map[string]json.RawMessage

func fieldsOf(encoded []byte) (fields, error) {
	var f fields
	err := json.Unmarshal(encoded, &f)
	return f, err
}

// text returns a string's value, any other value's JSON, and "" for a field that is absent.
func (f fields) text(name string) string {
	var s string
	if json.Unmarshal(f[name], &s) != nil {
		return string(f[name])
	}
	return s
}

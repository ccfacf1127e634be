package gateway

import (
	"net/http"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/confab-chat/confab/schemas"
)

// bind sets a struct's fields, by their JSON names, from the path and, where there is no body, the query string.
func bind(r *http.Request, target any) (err error) {
	var query url.Values
	if r.Method == http.MethodGet || r.Method == http.MethodHead || r.Method == http.MethodDelete {
		if query, err = url.ParseQuery(r.URL.RawQuery); err != nil {
			return schemas.CodeInvalid.Errorf("the query string is malformed")
		}
	}
	return bindFields(reflect.ValueOf(target).Elem(), func(name string) string {
		if inPath, err := url.PathUnescape(r.PathValue(name)); err == nil && inPath != "" {
			return inPath
		}
		return query.Get(name)
	})
}

func bindFields(target reflect.Value, textOf func(name string) string) (err error) {
	for field, value := range target.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous {
			err = bindFields(value, textOf)
		} else if text := textOf(name); text != "" {
			err = setField(value, name, text)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func setField(value reflect.Value, name, text string) error {
	switch value.Kind() {
	case reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		return setField(value.Elem(), name, text)
	case reflect.String:
		if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
			return schemas.CodeInvalid.Errorf("%s must be UTF-8 without NUL", name)
		}
		value.SetString(text)
	case reflect.Bool:
		b, err := strconv.ParseBool(text)
		if err != nil {
			return schemas.CodeInvalid.Errorf("%s must be true or false", name)
		}
		value.SetBool(b)
	case reflect.Int, reflect.Int64:
		n, err := strconv.ParseInt(text, 10, value.Type().Bits())
		if err != nil {
			return schemas.CodeInvalid.Errorf("%s must be a whole number of at most 63 bits", name)
		}
		value.SetInt(n)
	}
	return nil
}

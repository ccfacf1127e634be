// Package schemas is Confab's protocol as Go types: commands, events, objects, queries and errors.
// The OpenAPI, AsyncAPI and JSON Schema documents in this folder are generated from them.
//
// This package and clients/go are the Go API that Confab offers. Both stay compatible across releases;
// structs may gain fields, so name the fields in literals.
package schemas

//go:generate go run ../internal/apidoc/generate

// Package confab is the Go client for Confab.
//
// A [Client] makes REST calls, and is all that a backend needs. [Client.Connect] turns it into a [Device], which
// keeps a socket open through faults and hands over each conversation's events once and in order.
//
// Commands, queries, objects and events are the types of package schemas. A refusal is a [*schemas.Error].
//
// This package stays compatible across releases; structs may gain fields, so name the fields in literals.
package confab

package schemas

import "embed"

// Documents holds openapi.json (OpenAPI 3.1), asyncapi.json (AsyncAPI 3) and confab.schema.json (JSON Schema 2020-12),
// which the server serves under /api/v1. Run go generate after changing a type or the catalog.
//
//go:embed openapi.json asyncapi.json confab.schema.json
var Documents embed.FS

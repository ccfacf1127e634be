package pgserver

// endpoint is where Postgres listens, and how other local users are kept out.
type endpoint struct {
	url      string
	settings map[string]string // For postgres.
	initArgs []string          // For initdb.
	close    func()
}

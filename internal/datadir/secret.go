package datadir

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"path/filepath"
)

const (
	secretFile = "secret"

	// secretBytes is the size of an HS256 hash, the least that RFC 7518 allows a key.
	secretBytes = 32
)

// Secret returns the token secret kept in the data folder at path, making both
// if need be. It takes no lock, so it works beside a running server.
func Secret(path string) (string, error) {
	dir, err := prepare(path)
	if err != nil {
		return "", err
	}
	var fresh [secretBytes]byte
	_, _ = rand.Read(fresh[:]) // Never fails.

	file := filepath.Join(dir, secretFile)
	secret, err := readOrCreate(file, hex.EncodeToString(fresh[:]))
	if err != nil {
		return "", unusable(dir, err)
	}
	if len(secret) < secretBytes {
		return "", fmt.Errorf("the token secret in %s is shorter than %d bytes; lengthen it, or delete the file to have a new one made", file, secretBytes)
	}
	return secret, nil
}

//go:build !linux

package pgserver

func memoryBytes() uint64 { return 0 }

package natsserver

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	stagingPrefix = "confab-batches-"
	// stagingBytes is the room that one stream's batch may need.
	stagingBytes = 4 << 20
	stagingCheck = time.Second
)

// staging keeps atomic batches in memory until they are committed.
//
// With one replica, NATS first writes each batch to a store of its own, which costs about ten syncs, and then
// to the stream, with one more. The ack follows that last sync. The first copy serves only to finish a batch that
// a crash has cut short, and Confab needs no such thing: its writers expect any prefix of a batch.
type staging struct {
	links []string
	dir   string
	info  os.FileInfo
}

// StageBatchesInMemory makes an atomic batch to any of these streams cost one sync. It reports false,
// and changes nothing, on a system without a file system in memory.
func (s *Server) StageBatchesInMemory(streams []string) bool {
	st := new(staging)
	for _, name := range streams {
		st.links = append(st.links, batchesPath(s.dir, name))
	}
	if st.link() != nil {
		return false
	}
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		st.keep(stop)
	}()
	s.unstage = func() {
		close(stop)
		<-stopped
	}
	return true
}

func batchesPath(dir, stream string) string {
	return filepath.Join(dir, "jetstream", "$G", "streams", stream, "batches")
}

func (st *staging) link() (err error) {
	memory, ok := memoryDir(stagingBytes * uint64(len(st.links)))
	if !ok {
		return errors.ErrUnsupported
	}
	if st.dir, err = os.MkdirTemp(memory, stagingPrefix); err != nil {
		return err
	}
	st.info, err = os.Lstat(st.dir)
	for _, link := range st.links {
		if err == nil {
			err = errors.Join(os.RemoveAll(link), os.Symlink(st.dir, link))
		}
	}
	if err != nil {
		st.unlink()
	}
	return err
}

// keep makes the folder again if it goes, as systemd has it go when its owner logs out.
func (st *staging) keep(stop <-chan struct{}) {
	for {
		select {
		case <-stop:
			st.unlink()
			return
		case <-time.After(stagingCheck):
		}
		if info, err := os.Lstat(st.dir); err != nil || !os.SameFile(info, st.info) {
			if st.unlink(); st.link() != nil {
				return
			}
		}
	}
}

func (st *staging) unlink() {
	for _, link := range st.links {
		_ = os.Remove(link)
	}
	_ = os.RemoveAll(st.dir)
}

// leftoverStaging lists the folders that a killed server has left in memory.
func leftoverStaging(dir string) (folders []string) {
	streams, _ := os.ReadDir(filepath.Dir(filepath.Dir(batchesPath(dir, "any"))))
	for _, stream := range streams {
		if target, err := os.Readlink(batchesPath(dir, stream.Name())); err == nil && strings.HasPrefix(filepath.Base(target), stagingPrefix) {
			folders = append(folders, target)
		}
	}
	return folders
}

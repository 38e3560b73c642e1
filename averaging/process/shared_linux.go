package process

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
)

// sharedMemory is a depot of sealed files in memory. They have no path, so the system frees each
// with its last user, however that ends. Children open them through the parent's descriptors.
//
// An address is a descriptor and a random suffix of the file's name, since descriptors are reused.
type sharedMemory struct {
	Parent int
	// Prefix starts the names of this pool's files.
	Prefix string
}

func newSharedMemory() sharedMemory {
	return sharedMemory{Parent: os.Getpid(), Prefix: "sketchopt-" + rand.Text() + "-"}
}

// depot returns nil if children could not use it, as in some sandboxes and setuid programs.
func (s sharedMemory) depot() remote.Depot {
	if visible, err := unix.PrctlRetInt(unix.PR_GET_DUMPABLE, 0, 0, 0, 0); err != nil || visible != 1 {
		return nil
	}
	address, remove, err := s.Put(context.Background(), 0, func(io.Writer) error { return nil })
	if err != nil {
		return nil
	}
	defer remove(context.Background())
	_, release, err := s.fetch(context.Background(), address)
	if err != nil {
		return nil
	}
	release()
	return s
}

// Put implements remote.Depot.
func (s sharedMemory) Put(_ context.Context, size int64, write func(io.Writer) error) (address string, remove func(context.Context), err error) {
	if err := memory.Check("sharing the rows with the workers", float64(size)/8); err != nil {
		return "", nil, err
	}
	suffix := rand.Text()
	fd, err := unix.MemfdCreate(s.Prefix+suffix, unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return "", nil, fmt.Errorf("process: creating shared memory: %w", err)
	}
	file := os.NewFile(uintptr(fd), "shared memory")
	err = write(file)
	if err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_WRITE|unix.F_SEAL_GROW|unix.F_SEAL_SHRINK)
		err = os.NewSyscallError("sealing shared memory", err)
	}
	if err != nil {
		file.Close()
		return "", nil, err
	}
	return fmt.Sprintf("%d:%s", fd, suffix), func(context.Context) { file.Close() }, nil
}

func (s sharedMemory) fetch(_ context.Context, address string) (data []byte, release func(), err error) {
	file, err := s.open(address)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, nil, err
	case info.Size() == 0:
		return nil, func() {}, nil
	case info.Size() > math.MaxInt:
		return nil, nil, fmt.Errorf("%d bytes of shared memory are too many to map", info.Size())
	}
	data, err = unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_PRIVATE)
	if err != nil {
		return nil, nil, fmt.Errorf("mapping shared memory: %w", err)
	}
	return data, func() { _ = unix.Munmap(data) }, nil
}

func (s sharedMemory) open(address string) (*os.File, error) {
	number, suffix, _ := strings.Cut(address, ":")
	isOurs := func(path string) bool {
		target, err := os.Readlink(path)
		return err == nil && strings.TrimSuffix(target, " (deleted)") == "/memfd:"+s.Prefix+suffix
	}
	refusal := fmt.Errorf("%.64q is not in this pool's shared memory", address)
	fd, err := strconv.Atoi(number)
	path := fmt.Sprintf("/proc/%d/fd/%d", s.Parent, fd)
	if err != nil || !isOurs(path) {
		return nil, refusal
	}
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK|unix.O_NOCTTY, 0)
	if err != nil {
		return nil, err
	}
	// The parent may have reused the descriptor meanwhile.
	if !isOurs(fmt.Sprint("/proc/self/fd/", file.Fd())) {
		file.Close()
		return nil, refusal
	}
	return file, nil
}

package archive

import (
	"bytes"
	"context"
	"iter"

	"github.com/klauspost/compress/zip"
	"golang.org/x/sync/errgroup"
)

// pieceSize is the most content that is compressed in one go. It is fixed, so that the output does not
// depend on the number of workers.
const pieceSize = 1 << 20

// job is a stretch of the archive that one worker makes: some whole files, or a piece of a large one.
type job struct {
	files []*node
	piece *piece
	bytes int64 // of content

	out   *bytes.Buffer
	parts []part // of out
	done  chan struct{}
}

// part is the data of one entry in a job's output.
type part struct {
	header *zip.FileHeader // nil if an earlier job began the entry
	length int
}

// piece is a part of a large file. Pieces are read in turn and compressed side by side.
type piece struct {
	file        *source
	first, last bool
	turn        <-chan struct{} // closed once the piece before has been read
	read        chan struct{}
}

// splitJobs cuts files into jobs, in the order of the archive.
func splitJobs(files []*node) iter.Seq[*job] {
	return func(yield func(*job) bool) {
		for len(files) > 0 {
			j := &job{}
			count := 0
			for count < min(len(files), batchFiles) && j.bytes < batchBytes && files[count].size <= pieceSize {
				j.bytes += files[count].size
				count++
			}
			j.files = files[:count]
			if count > 0 && !yield(j) || count == 0 && !yieldPieces(files[0], yield) {
				return
			}
			files = files[max(count, 1):]
		}
	}
}

func yieldPieces(n *node, yield func(*job) bool) bool {
	file := &source{node: n}
	turn := make(chan struct{})
	close(turn)
	for at := int64(0); at < n.size; at += pieceSize {
		p := &piece{file: file, first: at == 0, last: at+pieceSize >= n.size, turn: turn, read: make(chan struct{})}
		if !yield(&job{piece: p, bytes: min(pieceSize, n.size-at)}) {
			return false
		}
		turn = p.read
	}
	return true
}

// compressFiles compresses in parallel and hands the jobs to write in order. A fixed set of buffers goes round,
// which bounds memory when writing is the slower part.
func compressFiles(ctx context.Context, files []*node, opts Options, write func(*job) error) error {
	inFlight := 2*workers() + 2
	buffers := make(chan *bytes.Buffer, inFlight)
	for range inFlight {
		buffers <- bytes.NewBuffer(make([]byte, 0, pieceSize/2)) // room that is never used costs less than growing
	}
	todo, ordered := make(chan *job, inFlight), make(chan *job, inFlight)
	var large []*source
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer close(todo)
		defer close(ordered)
		for j := range splitJobs(files) {
			select {
			case j.out = <-buffers:
			case <-ctx.Done():
				return ctx.Err()
			}
			if j.piece != nil && j.piece.first {
				large = append(large, j.piece.file)
			}
			j.done = make(chan struct{})
			todo <- j
			ordered <- j
		}
		return nil
	})
	for range workers() {
		group.Go(func() error { return compressJobs(ctx, todo, opts) })
	}
	group.Go(func() error { return writeJobs(ctx, ordered, buffers, write) })
	err := group.Wait()
	for _, file := range large {
		file.abandon()
	}
	return err
}

func writeJobs(ctx context.Context, ordered <-chan *job, buffers chan<- *bytes.Buffer, write func(*job) error) error {
	for j := range ordered {
		if err := await(ctx, j.done); err != nil {
			return err
		}
		if err := write(j); err != nil {
			return err
		}
		j.out.Reset()
		buffers <- j.out
	}
	return nil
}

func await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
	case <-ctx.Done():
	}
	return ctx.Err()
}

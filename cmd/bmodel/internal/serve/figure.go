package serve

import (
	"image/color"
	"image/png"
	"os"
)

// decodeFigure gives a PNG as the numbers 0xRRGGBB, row by row, for a client that can draw pixels but not read them.
func decodeFigure(path string, r *reply) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	picture, err := png.Decode(file)
	if err != nil {
		return err
	}
	size := picture.Bounds().Size()
	pixels := make([]float64, 0, size.X*size.Y)
	for y := range size.Y {
		for x := range size.X {
			pixels = append(pixels, onWhite(picture.At(x, y)))
		}
	}
	r.add("size", joined([]int{size.X, size.Y}))
	r.addNumbers(pixels)
	return nil
}

func onWhite(c color.Color) float64 {
	red, green, blue, alpha := c.RGBA()
	level := func(channel uint32) uint32 { return (channel + 0xFFFF - alpha) >> 8 }
	return float64(level(red)<<16 | level(green)<<8 | level(blue))
}

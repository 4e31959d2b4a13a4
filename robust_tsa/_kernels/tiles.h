/* The inner loops of products.h, which includes this file once for each width of
 * vector. It defines TILE(name), and the vector's type as TILE(pack). */

#define WIDTH ((int)(sizeof(TILE(pack)) / sizeof(double)))
#define LOAD(address) (*(TILE(pack) *)(address))

/* Twelve sums and their factors fill the sixteen registers of AVX2. */
INLINED void TILE(products)(Columns a, double b[3][BLOCK_ROWS + TAIL], int rows,
                            double out[4][3]) {
    TILE(pack) sums[4][3] = {{{0}}};
    for (int next = 0; next < rows; next += WIDTH) {
        /* The last vector overlaps the one before, where b has zeros for it. */
        const int inside = next + WIDTH <= rows, t = inside ? next : rows - WIDTH;
        const int at = inside ? next : BLOCK_ROWS;
        for (int i = 0; i < 4; i++) {
            const TILE(pack) left = LOAD(a[i] + t);
            for (int j = 0; j < 3; j++) sums[i][j] += left * LOAD(b[j] + at);
        }
    }
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 3; j++) out[i][j] = TILE(total)(sums[i][j]);
}

INLINED void TILE(add_products)(Columns a, int a_count, Columns b, int b_count,
                                const double *weights, int rows, int symmetric,
                                double *out, ptrdiff_t spacing) {
    ALIGNED double weighted[3][BLOCK_ROWS + TAIL];
    double tile[4][3];
    const double *four[4];
    for (int first = 0; first < b_count; first += 3) {
        /* A tile at the edge repeats the last column. */
        for (int j = 0; j < 3; j++) {
            const double *column = b[first + j < b_count ? first + j : b_count - 1];
            for (int t = 0; t + WIDTH <= rows; t += WIDTH)
                LOAD(weighted[j] + t) = LOAD(weights + t) * LOAD(column + t);
            LOAD(weighted[j] + BLOCK_ROWS) = LOAD(LAST + TAIL - WIDTH + rows % WIDTH) *
                                             LOAD(weights + rows - WIDTH) *
                                             LOAD(column + rows - WIDTH);
        }
        for (int top = 0; top < a_count && !(symmetric && top > first + 2); top += 4) {
            for (int i = 0; i < 4; i++) four[i] = a[top + i < a_count ? top + i : a_count - 1];
            TILE(products)(four, weighted, rows, tile);
            for (int i = 0; i < 4 && top + i < a_count; i++)
                for (int j = 0; j < 3 && first + j < b_count; j++)
                    out[(top + i) * spacing + first + j] += tile[i][j];
        }
    }
}

INLINED void TILE(combine_some)(const int count, Columns columns, int m, const double *coefs,
                                int k, double sign, const double *base,
                                ptrdiff_t base_stride, int rows, double *out,
                                ptrdiff_t stride) {
    const int height = 3 * WIDTH;
    for (int next = 0; next < rows; next += height) {
        /* The last tile overlaps the one before. */
        const int t = next + height <= rows ? next : rows - height;
        TILE(pack) sums[4][3] = {{{0}}};
        for (ptrdiff_t i = 0; i < m; i++) {
            const double *values = columns[i] + t;
            const TILE(pack) x = LOAD(values), y = LOAD(values + WIDTH);
            const TILE(pack) z = LOAD(values + 2 * WIDTH);
            for (int j = 0; j < count; j++) {
                sums[j][0] += x * coefs[i * k + j];
                sums[j][1] += y * coefs[i * k + j];
                sums[j][2] += z * coefs[i * k + j];
            }
        }
        for (int j = 0; j < count; j++)
            for (int i = 0; i < 3; i++) {
                TILE(pack) total = sign * sums[j][i];
                if (base) total += LOAD(base + j * base_stride + t + i * WIDTH);
                LOAD(out + j * stride + t + i * WIDTH) = total;
            }
    }
}

INLINED void TILE(combine)(Columns columns, int m, const double *coefs, int k, double sign,
                           const double *base, ptrdiff_t base_stride, int rows, double *out,
                           ptrdiff_t stride) {
    for (int j = 0, count; j < k; j += count) {
        count = k - j == 5 || k - j == 6 ? 3 : k - j < 4 ? k - j : 4;
#define SOME(constant)                                                              \
    TILE(combine_some)(constant, columns, m, coefs + j, k, sign,                    \
                       base ? base + j * base_stride : NULL, base_stride, rows,     \
                       out + j * stride, stride)
        switch (count) {
        case 1: SOME(1); break;
        case 2: SOME(2); break;
        case 3: SOME(3); break;
        default: SOME(4);
        }
    }
}

#undef SOME
#undef LOAD
#undef WIDTH
#undef TILE

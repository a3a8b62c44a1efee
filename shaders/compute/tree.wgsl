// Trees of triangles in `words`. A node is its box, the number of words that it and all below it take, its number
// of triangles, and each one's corners and number. Its children follow it, so a search needs no stack. A ridge or a tip
// is a triangle whose last corner is repeated.

// For the triangles whose boxes overlap one box.
struct Search {
    low: vec3f,
    high: vec3f,
    // The next to be read, the end of the present leaf's triangles, and that of the tree.
    word: u32,
    leaf_end: u32,
    end: u32,
    // Of the triangle last found, which ends at `word`.
    corners: mat3x3f,
}

fn search_in(tree: u32, low: vec3f, high: vec3f) -> Search {
    return Search(low, high, tree, tree, tree + words[tree + 6u], mat3x3f());
}

fn find_next(search: ptr<function, Search>) -> bool {
    while (*search).word < (*search).end {
        let word = (*search).word;
        let a = vector_at(word);
        let b = vector_at(word + 3u);
        if word < (*search).leaf_end {
            let c = vector_at(word + 6u);
            (*search).word += TRIANGLE_WORDS;
            if all(((*search).low <= max(max(a, b), c)) & (min(min(a, b), c) <= (*search).high)) {
                (*search).corners = mat3x3f(a, b, c);
                return true;
            }
        } else if all(((*search).low <= b) & (a <= (*search).high)) {
            (*search).word += NODE_WORDS;
            (*search).leaf_end = (*search).word + TRIANGLE_WORDS * words[word + 7u];
        } else {
            (*search).word += words[word + 6u];
        }
    }
    return false;
}

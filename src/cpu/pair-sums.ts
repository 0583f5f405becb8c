import { classifierOf, emptyBinSums, type PairSums, type PairSumsTask } from "../kernels/binning.js";
import { PAIR_TERMS, pairTerm } from "../kernels/lags.js";

export function pairSums({ term, head, tail, binning }: PairSumsTask): PairSums {
  const { counts, distances, sums } = emptyBinSums(binning);
  const binOf = classifierOf(binning);
  const kind = PAIR_TERMS.indexOf(term);
  const other = tail ?? head;
  const [headA, headB = headA] = head.values;
  const [otherA, otherB = otherA] = other.values;
  for (let i = 0; i < head.x.length; i++) {
    for (let j = tail ? 0 : i + 1; j < other.x.length; j++) {
      const x = other.x[j] - head.x[i];
      const y = other.y[j] - head.y[i];
      const bin = binOf(x, y);
      if (bin < 0) continue;
      counts[bin]++;
      distances[bin] += Math.sqrt(x * x + y * y);
      sums[bin] += pairTerm(kind, headA[i], headB[i], otherA[j], otherB[j]);
    }
  }
  return { counts, distances, sums, redone: 0 };
}

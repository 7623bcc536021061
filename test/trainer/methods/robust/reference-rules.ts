// From the sheets' start and with their number of rounds, the scores agree although the problem is not convex.
const whenNotUnique = ['objective', 'scores'];

export default { rmtbsvm: { whenNotUnique }, cl1qtsvm: { whenNotUnique } };

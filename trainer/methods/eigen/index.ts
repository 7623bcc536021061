import type { Method } from '../method.ts';

export const EIGEN: Method[] = [];
